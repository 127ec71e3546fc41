"""The language of steps and trace assertions, parsed to a small tree. Nothing but this grammar is ever accepted or run.

rule       = conjunction {"or" conjunction}
conjunction = negation {"and" negation}
negation   = "not" negation | sum {comparison sum}
sum        = product {("+" | "-") product}
product    = signed {("*" | "/" | "//" | "%") signed}
signed     = ("-" | "+") signed | atom ["**" signed]
atom       = number | 'text' | column | `column` | function "(" [rule {"," rule}] ")" | "(" rule ")"
"""

import difflib
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from vva.errors import InputError

LONGEST_RULE = 1000
MOST_TOKENS = 250
DEEPEST = 20
# Each function with its values. Those in square brackets may be left out.
ON_A_ROW = {
    **dict.fromkeys(("abs", "floor", "sqrt", "log", "exp", "missing"), "x"),
    **dict.fromkeys(("hour", "weekday", "date", "week"), "time"),
    **dict.fromkeys(("least", "greatest"), "a, b"),
    "round": "x[, decimals]",
    "if": "condition, a, b",
    "previous": "column",
    "extract": "text, 'pattern'",
}
SUMMARIES = {
    **dict.fromkeys(("mean", "sd", "min", "max", "sum", "median", "first", "last"), "x"),
    "count": "",
    "quantile": "x, q",
    "share": "condition",
    "time_mean": "x, time",
}
FUNCTIONS = ON_A_ROW | SUMMARIES
COMPARISONS = ("==", "!=", "<=", ">=", "<", ">")
TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?![\w.]))
      | (?P<word>[^\W\d]\w*)
      | `(?P<column>(?:[^`]|``)+)`
      | (?P<text>'[^']*'|"[^"]*")
      | (?P<sign>\*\*|//|[=!<>]=|[-+*/%<>(),])""",
    re.VERBOSE,
)
BACKTICKS = "put a column name with spaces or signs between backticks, as in `queue length`"
ADVICE = {
    "=": "write == to compare",
    "&": "write 'and'",
    "|": "write 'or'",
    "!": "write 'not'",
    "^": "write ** for a power",
    **dict.fromkeys("'\"`", "its closing mark is missing"),
}


@dataclass(frozen=True)
class Node:
    """`value` is a literal, a column's name, or the operator or function that is applied to `parts`."""

    kind: Literal["number", "text", "column", "apply"]
    value: str
    parts: tuple["Node", ...] = ()

    def walk(self) -> Iterator["Node"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(node.value for node in self.walk() if node.kind == "column"))

    @property
    def looks_back(self) -> bool:
        return any(node.kind == "apply" and node.value == "previous" for node in self.walk())

    @property
    def summaries(self) -> list["Node"]:
        return [node for node in self.walk() if node.kind == "apply" and node.value in SUMMARIES]

    def with_columns_for(self, names: Mapping["Node", str]) -> "Node":
        """The same tree, with a column in the place of each of the given parts."""
        if self in names:
            return Node("column", names[self])
        return Node(self.kind, self.value, tuple(part.with_columns_for(names) for part in self.parts))


@dataclass(frozen=True)
class Token:
    kind: str
    text: str
    position: int


def quote(name: str) -> str:
    """A column's name as an expression writes it."""
    is_word = re.fullmatch(r"[^\W\d]\w*", name) and name.lower() not in ("and", "or", "not")
    return name if is_word else f"`{name.replace('`', '``')}`"


def parse(rule: str, *, summarizing: bool = False) -> Node:
    """Raises InputError with a phrase that names the fault, for the caller to put in a sentence."""
    if len(rule) > LONGEST_RULE:
        raise InputError(f"it is longer than {LONGEST_RULE:,} characters; split it up")
    tokens = list(_tokens(rule))
    if not tokens:
        raise InputError("it is empty")
    if len(tokens) > MOST_TOKENS:
        raise InputError(f"it has more than {MOST_TOKENS} parts; split it up")
    if any("\ud800" <= character <= "\udfff" for character in rule):
        raise InputError("it holds something that is no character")
    tree = _Parser([*tokens, Token("end", "", len(rule))]).whole()
    for call in tree.summaries:
        if not summarizing:
            advice = "; for two values, write least(a, b) or greatest(a, b)" if call.value in ("min", "max") else ""
            raise InputError(f"{call.value}() takes many rows together, which only a summarize step does{advice}")
        if len(call.summaries) > 1:
            raise InputError(f"{call.value}() holds another summary; take that in a summarize step of its own")
    return tree


def _tokens(rule: str) -> Iterator[Token]:
    position = 0
    while position < len(rule):
        if rule[position].isspace():
            position += 1
            continue
        if (found := TOKEN.match(rule, position)) is None or found.lastgroup is None:
            advice = ADVICE.get(rule[position], BACKTICKS)
            raise InputError(f"{rule[position]!r} at character {position + 1} is not allowed; {advice}")
        kind, text = found.lastgroup, found[found.lastgroup]
        if kind == "word" and text.lower() in ("and", "or", "not"):
            kind, text = "sign", text.lower()
        yield Token(kind, text, position)
        position = found.end()


class _Parser:
    def __init__(self, tokens: list[Token]) -> None:
        self.ahead = tokens[::-1]
        self.depth = 0

    def whole(self) -> Node:
        tree = self.rule()
        if self.ahead[-1].kind != "end":
            raise self.fault(self.ahead[-1])
        return tree

    def fault(self, token: Token) -> InputError:
        if token.kind == "end":
            return InputError("it ends too soon; a value or a closing bracket is missing")
        advice = f"; {BACKTICKS}" if token.kind in ("word", "number") else ""
        advice = "; write decimals with a point" if token.text == "," else advice
        return InputError(f"'{token.text}' at character {token.position + 1} is out of place{advice}")

    def take(self, *signs: str) -> str | None:
        return self.ahead.pop().text if self.ahead[-1].kind == "sign" and self.ahead[-1].text in signs else None

    def nested(self, read: Callable[[], Node]) -> Node:
        self.depth += 1
        if self.depth > DEEPEST:
            raise InputError(f"it is nested more than {DEEPEST} deep")
        tree = read()
        self.depth -= 1
        return tree

    def chain(self, read: Callable[[], Node], *signs: str) -> Node:
        tree = read()
        while sign := self.take(*signs):
            tree = Node("apply", sign, (tree, read()))
        return tree

    def rule(self) -> Node:
        return self.chain(lambda: self.chain(self.negation, "and"), "or")

    def negation(self) -> Node:
        if self.take("not"):
            return Node("apply", "not", (self.nested(self.negation),))
        tree = left = self.sum()
        while sign := self.take(*COMPARISONS):
            # a < b < c means a < b and b < c. A condition in the middle would be doubled at every level of nesting.
            right = self.sum()
            if any(node.kind == "apply" and node.value in COMPARISONS for node in left.walk()) and tree is not left:
                raise InputError("a chain of comparisons cannot have a condition in its middle")
            comparison = Node("apply", sign, (left, right))
            tree, left = comparison if tree is left else Node("apply", "and", (tree, comparison)), right
        return tree

    def sum(self) -> Node:
        return self.chain(lambda: self.chain(self.signed, "*", "/", "//", "%"), "+", "-")

    def signed(self) -> Node:
        if sign := self.take("-", "+"):
            return Node("apply", sign, (Node("number", "0"), self.nested(self.signed)))
        base = self.atom()
        return Node("apply", "**", (base, self.nested(self.signed))) if self.take("**") else base

    def atom(self) -> Node:
        if self.take("("):
            return self.bracketed()
        token = self.ahead.pop()
        match token.kind:
            case "number":
                return Node("number", token.text)
            case "text":
                return Node("text", token.text[1:-1])
            case "column":
                return Node("column", token.text.replace("``", "`"))
            case "word":
                return self.call(token.text) if self.take("(") else Node("column", token.text)
            case _:
                raise self.fault(token)

    def bracketed(self) -> Node:
        tree = self.nested(self.rule)
        if not self.take(")"):
            raise self.fault(self.ahead[-1])
        return tree

    def call(self, name: str) -> Node:
        if (function := name.lower()) not in FUNCTIONS:
            close = difflib.get_close_matches(function, FUNCTIONS, n=1)
            known = f"The nearest is {close[0]}()" if close else f"There are {', '.join(sorted(FUNCTIONS))}"
            raise InputError(f"there is no function {name}(). {known}. If it is a column, {BACKTICKS}")
        arguments = self.arguments()
        takes = FUNCTIONS[function]
        most = len(takes.split(",")) if takes else 0
        if not most - takes.count("[") <= len(arguments) <= most:
            advice = "; for two values, write least(a, b) or greatest(a, b)" if function in ("min", "max") else ""
            raise InputError(f"{function}() is written {function}({takes}){advice}")
        if function == "previous" and arguments[0].kind != "column":
            raise InputError("previous() takes the name of one column")
        return Node("apply", function, tuple(arguments))

    def arguments(self) -> list[Node]:
        found: list[Node] = []
        while not self.take(")"):
            if found and not self.take(","):
                raise self.fault(self.ahead[-1])
            found.append(self.nested(self.rule))
        return found
