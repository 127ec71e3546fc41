"""Steps that turn a simulator's raw output into the table that a method needs. Needs no database."""

from vva.steps.definition import Step, Steps
from vva.steps.running import Outcome, Stage, run, stages

__all__ = ["Outcome", "Stage", "Step", "Steps", "run", "stages"]
