"""Finds what Python 2.3 lacks in a game-side file. No 2.3 is to hand, and other checkers miss several forms.

It works from lists of what is allowed wherever it can, so that anything newer is refused unseen.
"""

import ast
import io
import re
import tokenize
from collections.abc import Iterator

from mod.engine.host import SAFE_IMPORTS


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_NODES = _words(
    "Module FunctionDef ClassDef Return Delete Assign AugAssign For While If Raise Try Assert Import ImportFrom Global "
    "Expr Pass Break Continue BoolOp BinOp UnaryOp Lambda Dict ListComp Yield Compare Call Constant Attribute "
    "Subscript Starred Name List Tuple Slice Load Store Del And Or Add Sub Mult Div Mod Pow RShift BitOr BitXor BitAnd "
    "FloorDiv Invert Not UAdd USub Eq NotEq Lt LtE Gt GtE Is IsNot In NotIn comprehension ExceptHandler arguments arg "
    "keyword alias"
)
# What both 2.3 and 3 have.
_BUILT_INS = _words(
    "__file__ __name__ abs bool callable chr dict divmod enumerate float getattr hasattr hash id int isinstance iter "
    "len list max min object open ord pow range repr round setattr str sum tuple type zip AttributeError "
    "EnvironmentError Exception ImportError IndexError IOError KeyError LookupError OverflowError RuntimeError "
    "StopIteration TypeError UnicodeError ValueError ZeroDivisionError"
)
_LIBRARY = {
    "errno": _words("EAGAIN EINTR errorcode"),
    "math": _words("atan2 ceil cos exp floor fmod hypot log pi sin sqrt"),
    "random": _words("Random"),
    "re": _words("compile match search split sub"),
    "socket": _words("AF_INET IPPROTO_TCP SOCK_STREAM TCP_NODELAY error socket"),
    "struct": _words("calcsize error pack unpack"),
    "sys": _words("exc_info modules path platform version_info"),
    "time": _words("strftime time"),
}
_LATE_METHODS = _words(
    "rsplit partition rpartition format decode fromhex hex is_integer bit_length to_bytes from_bytes getrandbits "
    "casefold removeprefix removesuffix isascii recv_into"
)


def faults_in(source: bytes) -> list[str]:
    """Each is ``line N: what``."""
    if not source.isascii():
        line = next(n for n, text in enumerate(source.splitlines(), 1) if not text.isascii())
        return [f"line {line}: a character that is not ASCII"]
    text = source.decode()
    try:
        tree = ast.parse(text)
    except SyntaxError as error:
        return [f"line {error.lineno}: {error.msg}"]
    found = [*_in_tokens(text), *_in_tree(tree, text)]
    return [f"line {line}: {what}" for line, what in sorted(set(found))]


def _in_tokens(text: str) -> Iterator[tuple[int, str]]:
    for kind, word, (line, _), _, _ in tokenize.generate_tokens(io.StringIO(text).readline):
        if kind == tokenize.STRING and not re.match("[uUrR]?['\"]", word):
            yield line, "a string prefix other than u or r"
        elif kind == tokenize.NUMBER and re.search("_|^0[bBoO]", word):
            yield line, "a number with 0b, 0o or _"
        elif kind == tokenize.NUMBER and word[:2].lower() == "0x" and int(word, 16) >= 2**31:
            yield line, "a hexadecimal number that is negative on a 32-bit Python 2.3"


def _in_tree(tree: ast.Module, text: str) -> Iterator[tuple[int, str]]:
    known = _BUILT_INS | set(_bound_names(tree))
    for parent in ast.walk(tree):
        for node in ast.iter_child_nodes(parent):
            line = getattr(node, "lineno", getattr(parent, "lineno", 1))
            fault = _in_syntax(node, parent, text) or _in_names(node, known)
            if fault:
                yield line, fault


def _bound_names(tree: ast.Module) -> Iterator[str]:
    for node in ast.walk(tree):
        match node:
            case ast.Name(name, ast.Store()) | ast.arg(name) | ast.FunctionDef(name) | ast.ClassDef(name):
                yield name
            case ast.alias(name, alias):
                yield alias or name.split(".")[0]


def _in_syntax(node: ast.AST, parent: ast.AST, text: str) -> str | None:
    def source() -> str:
        return ast.get_source_segment(text, node) or ""

    match node:
        case ast.LShift():
            return "<<, which loses bits"
        case _ if type(node).__name__ not in _NODES:
            return f"the syntax {type(node).__name__}"
        case ast.FunctionDef(decorator_list=[_, *_]) | ast.ClassDef(decorator_list=[_, *_]):
            return "a decorator"
        case ast.FunctionDef(returns=ast.expr()) | ast.arg(annotation=ast.expr()):
            return "an annotation"
        case ast.arguments(kwonlyargs=[_, *_]) | ast.arguments(posonlyargs=[_, *_]) | ast.ClassDef(keywords=[_, *_]):
            return "keyword-only or positional-only arguments"
        case ast.ClassDef(bases=[]) if re.match(r"class\s+\w+\s*\(", source()):
            return "empty parentheses after a class's name"
        case ast.Try(handlers=[_, *_], finalbody=[_, *_]):
            return "try with both except and finally"
        case ast.Try(finalbody=[_, *_]) if any(isinstance(inner, ast.Yield) for inner in ast.walk(node)):
            return "yield within try and finally"
        case ast.Yield(value) if value is None or not isinstance(parent, ast.Expr):
            return "yield as an expression, or with no value"
        case ast.FunctionDef() if _returns_from_generator(node):
            return "a generator that returns a value"
        case ast.ExceptHandler(name=str()):
            return "except ... as"
        case ast.Raise(cause=ast.expr()):
            return "raise ... from"
        case ast.ImportFrom(level=level) if level or "(" in source():
            return "a relative or parenthesised import"
        case ast.Starred() if not (isinstance(parent, ast.Call) and node is parent.args[-1]):
            return "* other than as the last argument of a call"
        case ast.Starred() if re.search(r"\*\w[\w.]*\s*,\s*(\w+\s*=|\))", ast.get_source_segment(text, parent) or ""):
            return "a keyword or a comma after *arguments"
        case ast.Dict(keys) if None in keys:
            return "** in a dictionary"
    return None


def _returns_from_generator(function: ast.FunctionDef) -> bool:
    inner = list(ast.walk(function))
    return any(isinstance(n, ast.Yield) for n in inner) and any(isinstance(n, ast.Return) and n.value for n in inner)


def _in_names(node: ast.AST, known: frozenset[str]) -> str | None:
    match node:
        case ast.Name(name, ast.Load()) if name not in known:
            return f"the built-in {name}"
        case ast.Import(names) if unsafe := [alias.name for alias in names if not _is_safe(alias.name)]:
            return f"an import of {unsafe[0]}"
        case ast.ImportFrom(str(module)) if module.split(".")[0] != "game":
            return f"an import from {module}; import the module itself, if it is safe"
        case ast.Attribute(ast.Name(module), name) if module in _LIBRARY and name not in _LIBRARY[module]:
            return f"{module}.{name}, which is not on the list of what 2.3 has"
        case ast.Call(ast.Attribute(_, name)) if name in _LATE_METHODS:
            return f"the method {name}"
        case ast.Call(ast.Attribute(_, "sort") | ast.Name("min" | "max" | "enumerate" | "open"), _, [_, *_]):
            return "keyword arguments to a built-in"
        case ast.Call(ast.Name("enumerate"), [_, _, *_]):
            return "a start for enumerate"
        case ast.Call(ast.Attribute(_, "startswith" | "endswith"), [ast.Tuple(), *_]):
            return "a tuple for startswith or endswith"
        case ast.Call(ast.Attribute(_, "encode"), arguments) if list(map(ast.unparse, arguments)) != ["'utf-8'"]:
            return "encode with anything but 'utf-8' alone"
    return None


def _is_safe(module: str) -> bool:
    return module.split(".")[0] in (*SAFE_IMPORTS, "host", "bf2", "game")
