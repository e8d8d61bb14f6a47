"""These routines are the operators of the text library. Each has its operator's name, with `text_` for `text.`."""

from __future__ import annotations

import ctypes

from semgus2chc.ir.casing import FINAL_SIGMA, SIGMA, is_case_ignorable, is_cased
from semgus2chc.ir.regex import LAST_CHARACTER
from semgus_runtime.jit.memory import RecordArray, layout, size_in_words, words
from semgus_runtime.jit.strings import StringRoutines
from semgus_runtime.jit.subset import native


@layout
class CharacterFacts:
    """A case has up to three code points, each plus one, and the first in the lowest bits. So `upper` is never 0."""

    upper: int
    lower: int
    title: int
    is_cased: int
    is_case_ignorable: int
    is_space: int


_FACTS_WORDS = size_in_words(CharacterFacts)
_CODE_BITS = (LAST_CHARACTER + 1).bit_length()
_CODE_MASK = (1 << _CODE_BITS) - 1
_SPACE, _SIGMA, _FINAL_SIGMA = ord(" "), ord(SIGMA), ord(FINAL_SIGMA)


def _packed(text: str) -> int:
    return sum(ord(character) + 1 << _CODE_BITS * at for at, character in enumerate(text))


class TextRoutines(StringRoutines):
    """Python is asked once about each character that occurs, so all of Unicode runs as fast as ASCII."""

    def __init__(self, size: int) -> None:
        super().__init__(size)
        self._facts = RecordArray(CharacterFacts, words(_FACTS_WORDS * (LAST_CHARACTER + 1)))
        self._ask_python = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)(self._record_facts)

    def _record_facts(self, code: int) -> int:
        character, facts = chr(code), self._facts[_FACTS_WORDS * code]
        facts.upper, facts.lower, facts.title = map(_packed, (character.upper(), character.lower(), character.title()))
        facts.is_cased, facts.is_case_ignorable = is_cased(character), is_case_ignorable(character)
        facts.is_space = character.isspace()
        return 0

    @native
    def _facts_of(self, text: int, at: int) -> int:
        """Give the offset of the facts about the character at this position."""
        code = min(max(self.item(text, at), 0), LAST_CHARACTER)
        if not self._facts[_FACTS_WORDS * code].upper:
            self._ask_python(code)
        return _FACTS_WORDS * code

    @native
    def text_count(self, whole: int, part: int) -> int:
        count, at = 0, self.indexof(whole, part, 0)
        while at >= 0 and self.size(part):
            count, at = count + 1, self.indexof(whole, part, at + self.size(part))
        return count

    @native
    def text_piece(self, whole: int, separator: int, number: int) -> int:
        start, stop = 0, self.indexof(whole, separator, 0) if self.size(separator) else -1
        while number > 0 and stop >= 0:
            number, start = number - 1, stop + self.size(separator)
            stop = self.indexof(whole, separator, start)
        return self.extract(whole, start, 0 if number else (stop if stop >= 0 else self.size(whole)) - start)

    @native
    def text_last_index(self, whole: int, part: int) -> int:
        start = self.size(whole)
        while start >= 0 and not self._stands_at(whole, part, start):
            start -= 1
        return start

    @native
    def text_replace(self, whole: int, old: int, new: int) -> int:
        if self.size(old):
            return self.replace_all(whole, old, new)
        size = self._copy(0, new, 0, self.size(new))
        for at in range(self.size(whole)):
            if size > self.longest.value:
                return self.fail()
            size = self._copy(self._copy(size, whole, at, at + 1), new, 0, self.size(new))
        return self.intern(0, size)

    @native
    def _is_among(self, text: int, position: int, characters: int) -> int:
        at = 0
        while at < self.size(characters) and self.item(characters, at) != self.item(text, position):
            at += 1
        return at < self.size(characters)

    @native
    def text_strip_left(self, text: int, characters: int) -> int:
        start = 0
        while start < self.size(text) and self._is_among(text, start, characters):
            start += 1
        return self.extract(text, start, self.size(text)) if start else text

    @native
    def text_strip_right(self, text: int, characters: int) -> int:
        size = self.size(text)
        while size and self._is_among(text, size - 1, characters):
            size -= 1
        return self.extract(text, 0, size) if size < self.size(text) else text

    @native
    def _filtered(self, text: int, characters: int, keeps_them: int) -> int:
        size = 0
        for at in range(self.size(text)):
            if self._is_among(text, at, characters) == keeps_them:
                size = self._copy(size, text, at, at + 1)
        return self.intern(0, size)

    @native
    def text_keep(self, text: int, characters: int) -> int:
        return self._filtered(text, characters, 1)

    @native
    def text_remove(self, text: int, characters: int) -> int:
        return self._filtered(text, characters, 0)

    @native
    def text_squeeze(self, text: int) -> int:
        size, follows_space = 0, 0
        for at in range(self.size(text)):
            is_space = self._facts[self._facts_of(text, at)].is_space
            if not is_space:
                self.put(size, _SPACE)
                size = self._copy(size + (follows_space and size), text, at, at + 1)
            follows_space = is_space
        return self.intern(0, size)

    @native
    def text_initials(self, text: int) -> int:
        size, follows_space = 0, 1
        for at in range(self.size(text)):
            is_space = self._facts[self._facts_of(text, at)].is_space
            if follows_space and not is_space:
                size = self._copy(size, text, at, at + 1)
            follows_space = is_space
        return self.intern(0, size)

    @native
    def _put_case(self, to: int, packed: int) -> int:
        """Put the code points of a case from `to` on, and give the position after them."""
        while packed:
            self.put(to, (packed & _CODE_MASK) - 1)
            to, packed = to + 1, packed >> _CODE_BITS
        return to

    @native
    def _has_letter_beside(self, text: int, position: int, step: int) -> int:
        """Say whether the next character in this direction is cased. Accents and the like are passed over."""
        at = position + step
        while at >= 0 and at < self.size(text):
            facts = self._facts[self._facts_of(text, at)]
            if not facts.is_case_ignorable:
                return facts.is_cased
            at += step
        return 0

    @native
    def _lowered(self, text: int, at: int) -> int:
        is_sigma = self.item(text, at) == _SIGMA
        if is_sigma and self._has_letter_beside(text, at, -1) and not self._has_letter_beside(text, at, 1):
            return _FINAL_SIGMA + 1
        return self._facts[self._facts_of(text, at)].lower

    @native
    def text_upper(self, text: int) -> int:
        size = 0
        for at in range(self.size(text)):
            size = self._put_case(size, self._facts[self._facts_of(text, at)].upper)
        return self.intern(0, size)

    @native
    def text_lower(self, text: int, start: int) -> int:
        size = 0
        for at in range(start if start >= 0 else self.size(text), self.size(text)):
            size = self._put_case(size, self._lowered(text, at))
        return self.intern(0, size)

    @native
    def text_title(self, text: int, start: int) -> int:
        size = 0
        for at in range(start if start >= 0 else self.size(text), self.size(text)):
            if at and self._facts[self._facts_of(text, at - 1)].is_cased:
                size = self._put_case(size, self._lowered(text, at))
            else:
                size = self._put_case(size, self._facts[self._facts_of(text, at)].title)
        return self.intern(0, size)
