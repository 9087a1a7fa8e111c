// A mutex, for what a module's activities on different levels share.
#pragma once

#include <pthread.h>

#include "config.hxx"

namespace dueca {

/// A mutex that is locked when it is made, unless it is told not to be. A thread that holds it gets
/// the priority of one that waits.
class StateGuard : dueca_layer::NotCopyable {
public:
  StateGuard(const char* name = "", bool locked = true);
  ~StateGuard() { pthread_mutex_destroy(&_mutex); }

  void accessState() const { pthread_mutex_lock(&_mutex); }
  void leaveState() const { pthread_mutex_unlock(&_mutex); }
  bool tryState() const { return pthread_mutex_trylock(&_mutex) == 0; }

protected:
  mutable pthread_mutex_t _mutex{};
};

class ScopeLock : dueca_layer::NotCopyable {
public:
  ScopeLock(const StateGuard& guard) : _guard(guard) { guard.accessState(); }
  ~ScopeLock() { _guard.leaveState(); }

private:
  const StateGuard& _guard;
};

} // namespace dueca
