"""The random numbers that R would draw after ``set.seed``."""

from collections.abc import Iterator

import numpy as np


def r_permutations(seed: int, count: int, n: int) -> Iterator[np.ndarray]:
    """``set.seed(seed); replicate(count, sample(n))`` under the defaults of R 3.6 and later, from 0."""
    halves = _r_random_halves(seed)
    for _ in range(count):
        pool, drawn = list(range(n)), []
        for size in range(n, 0, -1):
            bits, pick = (size - 1).bit_length(), size
            while pick >= size:
                pick = 0
                for _ in range(bits // 16 + 1):
                    pick = pick << 16 | next(halves)
                pick &= (1 << bits) - 1
            drawn.append(pool[pick])
            pool[pick] = pool[size - 1]
        yield np.array(drawn)


def _r_random_halves(seed: int) -> Iterator[int]:
    """The upper 16 bits of each word of a Mersenne Twister whose state a 69069 generator has filled."""
    words = [seed % 2**32]
    for _ in range(51 + 624):
        words.append((69069 * words[-1] + 1) % 2**32)
    twister = np.random.MT19937()
    twister.state = {
        "bit_generator": "MT19937",
        "state": {"key": np.array(words[-624:], np.uint32), "pos": 624},
    }
    while True:
        yield from (twister.random_raw(4096) >> np.uint64(16)).tolist()
