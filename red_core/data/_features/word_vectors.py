"""Static embeddings: a text is the mean of its tokens' vectors, which brings in what words mean.

The vectors come from the `wordllama` package. Only two of its data files are read, and a saved detector
holds its own copy of them, so no score depends on that package or on a tokeniser library.
"""

import json
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import metadata
from itertools import pairwise
from pathlib import Path

import numpy as np

from red_core._utils.arrays import Floats, Ints
from red_core.data._features.projection import Projection
from red_core.errors import InputError

DIMENSIONS = 128
"""The vectors were trained so that their first half can stand alone."""

WORD_START = "▁"
LONGEST_WORD = 40
"""Merging takes quadratic time, so a script without spaces is cut into runs of this many letters."""

_REMEMBERED_WORDS = 200_000


@dataclass(frozen=True, eq=False)
class WordVectors:
    """`tokens` has a line of UTF-8 for each row of `vectors`, in the order in which they are merged."""

    tokens: bytes
    vectors: Projection

    def __call__(self, texts: list[str]) -> Floats:
        from scipy.sparse import csr_array

        rows = [[token for word in _words(text) for token in self._tokens_of(word)] for text in texts]
        starts = np.cumsum([0, *map(len, rows)])
        tokens: Ints = np.fromiter((token for row in rows for token in row), np.int32, starts[-1])
        shape = len(texts), len(self.vectors.scales)
        return self.vectors(csr_array((np.ones(len(tokens), np.float32), tokens, starts), shape=shape))

    def forget_words(self) -> None:
        self._known_words.clear()

    def __post_init__(self) -> None:
        if self.tokens.count(b"\n") + 1 != len(self.vectors.scales):
            raise ValueError("the tokens do not match their vectors")

    @cached_property
    def _ranks(self) -> dict[str, int]:
        return {token: rank for rank, token in enumerate(self.tokens.decode().split("\n"))}

    @cached_property
    def _known_words(self) -> dict[str, list[int]]:
        return {}

    def _tokens_of(self, word: str) -> list[int]:
        if (tokens := self._known_words.get(word)) is None:
            tokens = self._merged(word)
            if len(self._known_words) < _REMEMBERED_WORDS:
                self._known_words[word] = tokens
        return tokens

    def _merged(self, word: str) -> list[int]:
        """Byte-pair encoding. A letter without a token is spelled in bytes."""
        ranks, pieces = self._ranks, list(WORD_START + word)
        while joins := [(ranks[a + b], at) for at, (a, b) in enumerate(pairwise(pieces)) if a + b in ranks]:
            at = min(joins)[1]
            pieces[at : at + 2] = [pieces[at] + pieces[at + 1]]
        spelled = (
            [piece] if piece in ranks else [f"<0x{byte:02X}>" for byte in piece.encode(errors="replace")]
            for piece in pieces
        )
        return [ranks[name] for names in spelled for name in names if name in ranks]


@cache
def installed_word_vectors() -> WordVectors:
    try:
        folder = Path(str(metadata.distribution("wordllama").locate_file("wordllama")))
        tokeniser = (folder / "tokenizers" / "l2_supercat_tokenizer_config.json").read_bytes()
        weights = (folder / "weights" / "l2_supercat_256.safetensors").read_bytes()
    except (metadata.PackageNotFoundError, OSError) as error:
        raise InputError(
            "Reading text takes the word vectors of the package wordllama 0.4, which were not found. "
            "Run `pip install 'wordllama==0.4.*'`, or ignore the text columns."
        ) from error
    ranks = json.loads(tokeniser)["model"]["vocab"]
    # A safetensors file is the length of its header, that header, and then the numbers.
    numbers = np.frombuffer(weights, "<f2", offset=8 + int.from_bytes(weights[:8], "little"))
    vectors = numbers.reshape(len(ranks), -1)[:, :DIMENSIONS]
    return WordVectors("\n".join(sorted(ranks, key=ranks.get)).encode(), Projection.of(vectors))


def _words(text: str) -> list[str]:
    words = text.replace("#", " ").replace("@", " ").split()
    return [word[at : at + LONGEST_WORD] for word in words for at in range(0, len(word), LONGEST_WORD)]
