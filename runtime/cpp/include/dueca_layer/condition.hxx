// A condition variable with its mutex.
#pragma once

#include "locks.hxx"

namespace dueca {

/// `wait` and `signal` are called between `enterTest` and `leaveTest`.
class Condition : private StateGuard {
public:
  Condition(const char* name = "") : StateGuard(name, false) {}
  ~Condition() { pthread_cond_destroy(&_condition); }

  void enterTest() { accessState(); }
  void leaveTest() { leaveState(); }
  void wait() { pthread_cond_wait(&_condition, &_mutex); }
  void signal() { pthread_cond_signal(&_condition); }

private:
  pthread_cond_t _condition = PTHREAD_COND_INITIALIZER;
};

} // namespace dueca
