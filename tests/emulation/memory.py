"""A device's memory, and a pool that behaves as CuPy's does.

Sizes are rounded up to 512 bytes. A request takes the smallest free chunk that holds it, and splits that. Otherwise it
takes a new block from the device, and only if that fails are the free blocks given back. Freed chunks join their
neighbours in a block.
"""

import threading
import weakref
from dataclasses import dataclass


class OutOfMemoryError(MemoryError):
    pass


class Card:
    def __init__(self, capacity):
        self.capacity = capacity
        # What pools hold of the device, and what arrays use of that, each with its highest value.
        self.held = self.peak = self.used = self.most_used = self.requests = 0


@dataclass(eq=False)
class Chunk:
    size: int
    is_free: bool = True


class Pointer:
    """Its chunk is freed with it."""


class Pool:
    def __init__(self, card):
        self.card, self.blocks, self.lock = card, [], threading.RLock()
        # The garbage collector may free a chunk at any moment, so that is only noted, and done later.
        self.freed = []

    def malloc(self, size):
        size, pointer = -(-size // 512) * 512, Pointer()
        if not size:
            return pointer
        with self.lock:
            self._join()
            fitting = [
                (chunk, block) for block in self.blocks for chunk in block if chunk.is_free and chunk.size >= size
            ]
            chunk, block = min(fitting, key=lambda pair: pair[0].size) if fitting else self._new_block(size)
            if chunk.size > size:
                block.insert(block.index(chunk) + 1, Chunk(chunk.size - size))
            chunk.size, chunk.is_free = size, False
            # The first request of a batch only reserves its block.
            self.card.most_used = max(self.card.most_used, self.card.used and self.card.used + size)
            self.card.used += size
        weakref.finalize(pointer, self.freed.append, (chunk, block))
        return pointer

    def total_bytes(self):
        return sum(chunk.size for block in self.blocks for chunk in block)

    def free_all_blocks(self):
        with self.lock:
            self._join()
            for block in [block for block in self.blocks if len(block) == 1 and block[0].is_free]:
                self.card.held -= block[0].size
                self.blocks.remove(block)

    def _new_block(self, size):
        card = self.card
        if card.held + size > card.capacity:
            self.free_all_blocks()
        if card.held + size > card.capacity:
            raise OutOfMemoryError
        card.held += size
        card.peak, card.requests = max(card.peak, card.held), card.requests + 1
        self.blocks.append([Chunk(size)])
        return self.blocks[-1][0], self.blocks[-1]

    def _join(self):
        while self.freed:
            chunk, block = self.freed.pop()
            self.card.used -= chunk.size
            chunk.is_free, position = True, block.index(chunk)
            for left in (position, position - 1):
                if 0 <= left < len(block) - 1 and block[left].is_free and block[left + 1].is_free:
                    block[left].size += block.pop(left + 1).size
