"""The random numbers that R would draw after ``set.seed``, under the defaults of R 3.6 and later."""

import itertools
from collections.abc import Iterator

import numpy as np

_WORDS_AT_ONCE = 256


def r_permutations(seed: int, count: int, n: int) -> Iterator[np.ndarray]:
    """``set.seed(seed); replicate(count, sample(n))``, from 0."""
    stream = RStream(seed)
    return (stream.permutation(n) for _ in range(count))


class RStream:
    """R's generator: a Mersenne Twister whose state a 69069 generator has filled."""

    def __init__(self, seed: int) -> None:
        # Step k of x -> 69069 x + 1 is a^k x + (1 + a + ... + a^(k-1)), and uint32 takes the remainders.
        powers = np.cumprod(np.full(51 + 624, 69069, np.uint32), dtype=np.uint32)
        words = powers * np.uint32(seed % 2**32) + (1 + np.cumsum(powers, dtype=np.uint32) - powers)
        self._twister = np.random.MT19937(0)
        self._twister.state = {
            "bit_generator": "MT19937",
            "state": {"key": words[-624:].tolist(), "pos": 624},
        }
        self._ahead: Iterator[int] = iter(())  # the upper 16 bits of words that are drawn but not yet used
        self._halves = itertools.chain.from_iterable(iter(self._draw_ahead, None))

    def _draw_ahead(self) -> Iterator[int]:
        self._ahead = iter((self._twister.random_raw(_WORDS_AT_ONCE) >> np.uint64(16)).tolist())
        return self._ahead

    def permutation(self, n: int) -> np.ndarray:
        """``sample(n)``, from 0. Each pick takes just enough bits, and is repeated if it is out of range."""
        pool, last, halves = list(range(n)), n - 1, self._halves
        mask = (1 << last.bit_length()) - 1
        for half in halves:
            pick = (half if mask < 0xFFFF else half << 16 | next(halves)) & mask
            if pick <= last:
                if not last:
                    break
                pool[pick], pool[last] = pool[last], pool[pick]  # what is drawn gathers at the end
                last -= 1
                if last <= mask >> 1:
                    mask >>= 1
        return np.array(pool[::-1])

    def skip_normals(self, count: int) -> None:
        """Move on as ``rnorm(count)`` does, which takes two words for each number."""
        ahead = len(list(itertools.islice(self._ahead, 2 * count)))
        self._twister.random_raw(2 * count - ahead, output=False)
