// Helpers for calling the runtime, and for being called by it.
#pragma once

#include "exceptions.hxx"
#include "runtime.h"
#include "time.hxx"

namespace dueca_layer {

inline DuecaBytes bytesOf(const std::string& text) { return {text.data(), text.size()}; }
inline DuecaBytes bytesOf(const char* text) {
  return {text, text == nullptr ? 0 : std::strlen(text)};
}
inline DuecaBytes bytesOf(const dueca::AmorphStore& store) {
  return {store.getToData(), store.getSize()};
}
inline std::string textOf(DuecaBytes bytes) {
  return bytes.size == 0 ? std::string() : std::string(bytes.data, bytes.size);
}
inline DuecaSpan spanOf(const dueca::DataTimeSpec& time) {
  return {time.validity_start, time.validity_end};
}
inline DuecaId idOf(const dueca::GlobalId& id) { return {id.location, id.object}; }
inline dueca::GlobalId globalId(DuecaId id) { return {id.location, id.object}; }

/// Throws the error that the runtime has just given, as a `std::runtime_error`.
[[noreturn]] void throwRuntimeError();

template <class T> T orThrow(T result) {
  if (!result) {
    throwRuntimeError();
  }
  return result;
}

/// Tells the runtime of the exception that is being handled.
void reportException() noexcept;

/// Runs a module's code for the runtime, which no exception may reach. Returns false after one.
template <class Code> inline bool catching(const Code& code) noexcept {
  try {
    code();
    return true;
  } catch (...) {
    reportException();
    return false;
  }
}

/// Owns a handle of the runtime.
template <class T> using Owned = std::unique_ptr<T, void (*)(T*)>;

/// Counts the runs of activities on this thread, from 1.
inline unsigned& runCount() {
  static thread_local unsigned count = 1;
  return count;
}

} // namespace dueca_layer
