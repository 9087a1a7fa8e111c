// The base of the objects that scripts create and give to modules.
#pragma once

#include <atomic>

#include "config.hxx"

namespace dueca_layer {

/// A base that counts the references to an object on the heap, as `boost::intrusive_ptr` asks.
class Counted {
public:
  Counted() = default;
  /// A copy has no references yet.
  Counted(const Counted& /*other*/) {}
  // NOLINTNEXTLINE(cert-oop54-cpp): it copies nothing.
  Counted& operator=(const Counted& /*other*/) { return *this; }
  virtual ~Counted() = default;

  friend void intrusive_ptr_add_ref(const Counted* object) { ++object->_references; }
  friend void intrusive_ptr_release(const Counted* object) {
    if (--object->_references == 0) {
      delete object;
    }
  }

private:
  mutable std::atomic<unsigned> _references{0};
};

/// In DUECA this keeps Scheme from collecting an object. Here a script's objects always outlive the
/// modules that have been given them, so there is nothing to keep.
struct SchemeId {
  const void* getSCM() const { return this; }
  void addReferred(const void* /*object*/) const {}
};

} // namespace dueca_layer

namespace dueca {

class ScriptCreatable : public dueca_layer::Counted {
public:
  dueca_layer::SchemeId scheme_id;

  /// Is called once the object has all its parameters. False refuses it.
  virtual bool complete() { return true; }
  virtual const char* getTypeName();
};

/// A module gets this for a script's value of a class with `(Option ScriptCreatable)`.
template <class T> class ScriptCreatableDataHolder : public ScriptCreatable {
public:
  T& data() { return _data; }
  const T& data() const { return _data; }
  const char* getTypeName() override { return T::classname; }

private:
  T _data;
};

} // namespace dueca

/// It stands inside a class that scripts create, and adds nothing there.
#define SCM_FEATURES_DEF static_assert(true, "")
