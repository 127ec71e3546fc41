"""A signed case with one of everything, and ways to alter a dossier. All the data and reviews are synthetic."""

import hashlib
import io
import json
import zipfile
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from apps.evidence.carrying import carry_forward
from apps.reviews.services import review_evidence
from apps.studies.services import update_study
from tests.support.world import upload
from vva.dossier import keys, layout
from vva.hashing import canonical_json

RELEASED = Path(__file__).parents[1] / "data" / "released"
FORMAT_1 = RELEASED / "dossier-format-1.zip"
REPLACEMENT = {
    "p_model_given_system": 0.5,
    "p_model_given_not_system": 0.1,
    "p_system": 0.25,
    "p_replacement_given_model": 0.9,
    "p_replacement_given_not_model": 0.1,
}


def full_case(world):
    """Carried evidence that cites a result, a failed attempt, a document, and data that need a reading option."""
    update_study(actor=world.lead, study=world.study, name="Synthetic bank")
    old = world.review(world.analyse().evidence)
    world.analyse(4.3)
    world.new_version("2.0")
    cited = world.submit(world.analyse(method="surrogate", params=REPLACEMENT, criteria=[]).evidence)
    carried = carry_forward(actor=world.analyst, evidence=old, reason="Only the logging changed.", cites=cited)
    review_evidence(actor=world.sqa, evidence=carried, decision="accept")
    gappy = world.new_dataset("delay\n-999\n" + "2.7\n2.2\n2.6\n2.4\n" * 5, options={"missing": ["-999"]})
    world.review(world.analyse(model=gappy).evidence)
    world.accepted(file=upload("Synthetic notes.", "Prüfung: notes?.txt"))
    return world.sign()


def unpacked(source):
    with zipfile.ZipFile(source) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(files, compression=zipfile.ZIP_STORED):
    """`files` maps names to bytes, or is a list of such pairs."""
    with zipfile.ZipFile(output := io.BytesIO(), "w", compression) as archive:
        for name, content in files.items() if isinstance(files, dict) else files:
            archive.writestr(name, content)
    return output.getvalue()


def forged(files, change=lambda manifest: None):
    """The files under a fresh key, with every hash and both signatures made to fit."""
    files, key = dict(files), Ed25519PrivateKey.generate()

    def signed(path, signature, document):
        document["files"] = {name: hashlib.sha256(files[name]).hexdigest() for name in document["files"]}
        files[path] = canonical_json(document)
        files[signature] = key.sign(files[path])

    files[layout.PUBLIC_KEY] = keys.public_pem(key.public_key())
    change(manifest := json.loads(files[layout.MANIFEST]))
    signed(layout.MANIFEST, layout.MANIFEST_SIGNATURE, manifest)
    signed(layout.CONTENTS, layout.CONTENTS_SIGNATURE, json.loads(files[layout.CONTENTS]))
    return files
