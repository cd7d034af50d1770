"""The words and the grammar of queries and rules."""

KEYWORDS = ("AND", "OR", "NOT", "VERY", "SOMEWHAT", "IS", "TO", "IF", "THEN", "ELSE", "OVER")
# Some systems write an accent as a character of its own, which \w leaves out.
WORD_CHARACTER = "[\\w.+\\-\u0300-\u036f]"
WORD = rf"[-+]?[\w.]{WORD_CHARACTER}*"

GRAMMAR = rf"""
query: any
rules: rule* fallback?
rule: _IF any _THEN conclusion (_ELSE conclusion)?
fallback: _LAST_ELSE conclusion
?conclusion: name _IS grade -> grade_is
    | name _OVER name -> preference
grade: (name | VERY)+

?any: all (_OR all)*
?all: unit (_AND unit)*
?unit: modifier+ operand -> modified
    | operand
?operand: "(" any ")"
    | name "@" name -> class_at
    | name _IS modifier* name (_TO name)? -> is_
    | name RELATION WORD -> compare
    | name -> saved
?modifier: NOT | VERY | SOMEWHAT
name: WORD | QUOTED

_AND: "and"i
_OR: "or"i
NOT: "not"i
VERY: "very"i
SOMEWHAT: "somewhat"i
_IS: "is"i
_TO: "to"i
_IF: "if"i
_THEN: "then"i
_ELSE: "else"i
_OVER: "over"i
_LAST_ELSE.2: /(?:^|\n)[^\S\n]*else(?!{WORD_CHARACTER})/i
RELATION: "<=" | ">=" | "<" | ">" | "=" | "≤" | "≥"
WORD: /{WORD}/i
QUOTED: /"(?:[^"\n]|"")*"|'[^'\n]*'|“[^”\n]*”/
%ignore /\n|[^\S\n]+/
%ignore /#[^\n]*/
"""
