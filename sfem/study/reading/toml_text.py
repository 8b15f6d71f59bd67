"""TOML as people type it: with Windows paths, a word processor's quotes, and decimal commas."""

import re
import tomllib
from typing import Any

from sfem.errors import InputError
from sfem.messages import quoted

_TEXT = re.compile(
    r"""(?P<kept>\#[^\n]*|\"\"\"(?:[^\\]|\\.)*?(?:"{3,5}|\Z)|'''.*?(?:'{3,5}|\Z)|'[^'\n]*')"""
    r"""|"(?P<basic>(?:[^"\\\n]|\\[^\n])*+)\""""
    r"""|[“”„«"](?P<typeset>[^“”"»\n]{0,5000}+)[“”"»]|[‘’‚](?P<single>[^‘’'\n]{0,5000}+)[‘’']"""
    r"""|(?P<open>"[^\n]*)""",
    re.DOTALL,
)
_PLAIN = str.maketrans(dict.fromkeys("\xa0\u2007\u2009\u202f\u3000", " ") | dict.fromkeys("−–", "-"))
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")
_COMMA_AFTER_KEY = re.compile(r"=[ \t]*[+-]?[0-9][0-9.]*(,)[0-9]+(?![\w.,]*[ \t]*=)")
_INNER_LIST = re.compile(r"\[([0-9.eE+\-,; \t\n]*+)\]")
_COMMA_IN_NUMBER = re.compile(r"(?<![0-9.])[0-9]++(,)[0-9]++(?!\.)")
_MOST_MISTAKES = 10
_HINTS = (
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true or false in small letters"),
    (r"[=\[,]\s*[+-]?(\.[0-9]|[0-9]+\.(?![0-9]))", "a decimal point needs a digit on both sides, as in 0.5 or 5.0"),
    (r"=\s*[+-]?[0-9]+(?:[ '’.][0-9]{3})*[ '’][0-9]{3}\b", "write a number without thousands marks"),
    (r"=\s*[0-9.eE+-]+\s*[*/+]", 'a formula needs quotes, as in "2/3"'),
    (r"=\s*[0-9.+-]+(?![0-9.]|[eE][+-]?[0-9])\s*[A-Za-z°%]", 'a unit is written { value = 10, unit = "MPa" }'),
    (r"=\s*(?!true|false|inf|nan)[^\W\d]", "text and formulas need quotes"),
    (r"\{[^}]*$", "a table in { } must close on the line where it opens"),
    (r"^\s*```", "delete this line, which came along when the text was copied"),
    (r";", "separate values with commas, and start a comment with #"),
    (r"^\s*(\[[^\],]*)?[^=\[]*(\w +\w|[^\x00-\x7f])[^=]*[=\]]", "a name with spaces or accents needs quotes"),
    (r"^\s*\w+\s*:", "write key = value"),
)


def parse_toml(text: str) -> tuple[dict[str, Any], list[str]]:
    """The data, and the mistakes that did not stop the reading. Those must still be refused."""
    source, code = straightened(text)
    commas = _decimal_commas(code)
    lines = text.split("\n")
    numbers = dict.fromkeys(code.count("\n", 0, place) + 1 for place in commas[:100])
    problems = [
        f"line {number}, {quoted(lines[number - 1])}: this looks like a decimal comma. Write numbers with a point, as "
        "in 1.5; between the values of a list, put a space after the comma."
        for number in numbers
    ]
    letters = list(source) if commas else []
    for place in commas:
        letters[place] = "."
    return _loaded("".join(letters) or source, code.split("\n"), lines, problems), problems


def straightened(text: str) -> tuple[str, str]:
    """Proper TOML, and a copy of the same length in which comments and the insides of strings are blanked."""
    text = _INVISIBLE.sub("", text)
    source, code, end = [], [], 0
    for found in _TEXT.finditer(text):
        between = text[end : found.start()].translate(_PLAIN)
        kind = str(found.lastgroup)
        string = found[0] if kind in ("kept", "open") else f'"{_escaped(found[kind])}"'
        blank = " " * len(string) if string.startswith("#") else re.sub(r"[^\n]", '"', string)
        source += [between, string]
        code += [between, blank]
        end = found.end()
    rest = text[end:].translate(_PLAIN)
    return "".join(source) + rest, "".join(code) + rest


def _escaped(inside: str) -> str:
    r"""In "meshes\new.msh" the backslash is meant as itself, although TOML would read a line break."""
    is_path = re.search(r"\.[A-Za-z]\w{2,3}$", inside[-5:])
    escapes = r'\\[\\"]|\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8}' + ("" if is_path else r"|\\[btnfr]")
    if "\\" in re.sub(escapes, "", inside):
        return re.sub(r'\\(?!")', r"\\\\", inside)
    return inside


def _decimal_commas(code: str) -> list[int]:
    """[1,5] is a point, but in [1,5, 2] the spacing shows that one comma is not like the other."""
    places = [found.start(1) for found in _COMMA_AFTER_KEY.finditer(code)]
    for found in _INNER_LIST.finditer(code):
        values = re.split(r",\s|;", found[1].rstrip(", \t\n"))
        if len(values) > 1 and all(value.count(",") <= 1 for value in values):
            places += [found.start(1) + comma.start(1) for comma in _COMMA_IN_NUMBER.finditer(found[1])]
    return sorted(places)


def _loaded(source: str, code: list[str], written: list[str], earlier: list[str]) -> dict[str, Any]:
    """A line that is wrong all by itself is dropped, so that the next mistake can be found in the same go."""
    lines = source.split("\n")
    problems: list[str] = []
    while len(problems) < _MOST_MISTAKES:
        try:
            data = tomllib.loads("\n".join(lines))
        except RecursionError:
            problems.append("The lists or tables are nested too deeply.")
            break
        except ValueError as error:
            place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)$", str(error))
            index = int(place[1]) - 1 if place and place[1] else len(source.rstrip().split("\n")) - 1
            reason = _reason(str(error)[: place.start()] if place else "A number is too long", code[index])
            problems.append(f"line {index + 1}, {quoted(written[index])}: {reason}.")
            if not (place and lines[index] and _stands_alone(code[index]) and "Unclosed" not in str(error)):
                break
            lines[index] = ""
        else:
            if not problems:
                return data
            break
    first_of_line = {problem.partition(",")[0]: problem for problem in reversed(earlier + problems)}
    raise InputError(*reversed(first_of_line.values()))


def _stands_alone(code: str) -> bool:
    return "=" in code and code.count("[") == code.count("]") and code.count("{") == code.count("}")


def _reason(message: str, code: str) -> str:
    if re.match("Cannot (overwrite|declare|mutate|redefine)|Duplicate", message):
        return "this is given twice; keep one"
    if message.startswith(("Illegal character '\\n'", "Unterminated")):
        return "a closing quote is missing"
    if message.startswith("Unclosed array") and ";" not in code:
        return "a comma or a closing ] is missing, here or on an earlier line"
    hint = next((hint for pattern, hint in _HINTS if re.search(pattern, code[:200])), None)
    return hint or f"this is not valid TOML ({message[:1].lower()}{message[1:100]})"
