// DUECA's pools of memory, which classes use in their own `operator new`. Here the heap does that.
#pragma once

#include <new>

#include "config.hxx"

namespace dueca {

class Arena {
public:
  void* alloc(size_t size) const { return ::operator new(size); }
  void free(void* memory) const { ::operator delete(memory); }
};

class ArenaPool {
public:
  Arena* findArena(size_t /*size*/) const {
    static Arena arena;
    return &arena;
  }
};

const ArenaPool arena_pool{};

} // namespace dueca
