// The table by which a script's arguments reach a module or an object.
#pragma once

#include "activity.hxx"
#include "class_names.hxx"

namespace dueca_layer {

/// An object whose type the code that gets it does not know.
struct Instance {
  void* address;
  const std::type_info& type;
  /// Throws the address as a pointer to the true type.
  void (*throw_address)(void*);

  /// Converts to a base class. Only a handler of exceptions can do that by type at run time.
  template <class Base> Base& as() const {
    if (type == typeid(Base)) {
      return *static_cast<Base*>(address);
    }
    // NOLINTBEGIN(cert-err09-cpp,cert-err61-cpp,misc-throw-by-value-catch-by-reference)
    try {
      throw_address(address);
    } catch (Base* base) {
      return *base;
    } catch (void*) {
    }
    // NOLINTEND(cert-err09-cpp,cert-err61-cpp,misc-throw-by-value-catch-by-reference)
    throw std::logic_error("its row is for `" + std::string(compilerName(typeid(Base))) +
                           "`, which is no public base of `" + compilerName(type) + "`");
  }
};

/// Says what a script gives for a `T`, and converts that.
template <class T> struct ScriptType {
  static_assert(Never<T>::value, "a script cannot give a parameter of this type; see docs/cpp.md");
};

template <class T, DuecaShape Shape> struct ScriptNumber {
  static constexpr DuecaShape shape = Shape;
  static T read(const DuecaValue& value) { return static_cast<T>(value.number); }
};

template <class T> struct ScriptText {
  static constexpr DuecaShape shape = DuecaText;
  static T read(const DuecaValue& value) { return textOf(value.text); }
};

template <class T, DuecaShape Shape> struct ScriptList {
  static constexpr DuecaShape shape = Shape;
  static std::vector<T> read(const DuecaValue& value) {
    std::vector<T> items(value.count);
    std::transform(value.items, value.items + value.count, items.begin(), ScriptType<T>::read);
    return items;
  }
};

template <> struct ScriptType<bool> : ScriptNumber<bool, DuecaBool> {};
template <> struct ScriptType<int> : ScriptNumber<int, DuecaInt> {};
template <> struct ScriptType<uint32_t> : ScriptNumber<uint32_t, DuecaUint32> {};
template <> struct ScriptType<uint16_t> : ScriptNumber<uint16_t, DuecaUint16> {};
template <> struct ScriptType<float> : ScriptNumber<float, DuecaNumber> {};
template <> struct ScriptType<double> : ScriptNumber<double, DuecaNumber> {};
template <> struct ScriptType<std::string> : ScriptText<std::string> {};
template <unsigned N> struct ScriptType<dueca::Dstring<N>> : ScriptText<dueca::Dstring<N>> {};
template <> struct ScriptType<std::vector<int>> : ScriptList<int, DuecaIntList> {};
template <> struct ScriptType<std::vector<float>> : ScriptList<float, DuecaNumberList> {};
template <> struct ScriptType<std::vector<double>> : ScriptList<double, DuecaNumberList> {};
template <> struct ScriptType<std::vector<std::string>> : ScriptList<std::string, DuecaTextList> {};

template <> struct ScriptType<dueca::TimeSpec> {
  static constexpr DuecaShape shape = DuecaTime;
  static dueca::PeriodicTimeSpec read(const DuecaValue& value) {
    return {value.time.start, value.time.end - value.time.start};
  }
};
template <> struct ScriptType<dueca::PeriodicTimeSpec> : ScriptType<dueca::TimeSpec> {};

template <> struct ScriptType<dueca::PrioritySpec> {
  static constexpr DuecaShape shape = DuecaPrioritySpec;
  static dueca::PrioritySpec read(const DuecaValue& value) {
    return {value.priority.level, value.priority.order};
  }
};

template <> struct ScriptType<dueca::ScriptCreatable> {
  static constexpr DuecaShape shape = DuecaObject;
  static dueca::ScriptCreatable& read(const DuecaValue& value) {
    return *static_cast<dueca::ScriptCreatable*>(value.object);
  }
};

} // namespace dueca_layer

#define REF_MEMBER(member) member

namespace dueca {

/// The base of the probes, each of which gives one argument to a member or a method.
class GenericVarIO {
public:
  virtual ~GenericVarIO() = default;

  DuecaShape shape() const { return _shape; }
  /// Returns false if the value is refused.
  virtual bool set(const dueca_layer::Instance& instance, const DuecaValue& value) const = 0;

protected:
  explicit GenericVarIO(DuecaShape shape) : _shape(shape) {}

private:
  DuecaShape _shape;
};

template <class C, class T> class VarProbe : public GenericVarIO {
public:
  VarProbe(T C::*member) : GenericVarIO(dueca_layer::ScriptType<T>::shape), _member(member) {}

  bool set(const dueca_layer::Instance& instance, const DuecaValue& value) const override {
    instance.as<C>().*_member = dueca_layer::ScriptType<T>::read(value);
    return true;
  }

private:
  T C::*_member;
};

template <class C, class Array, class T> class VarProbeElt : public GenericVarIO {
public:
  VarProbeElt(Array C::*member, size_t index)
      : GenericVarIO(dueca_layer::ScriptType<T>::shape), _member(member), _index(index) {}

  bool set(const dueca_layer::Instance& instance, const DuecaValue& value) const override {
    (instance.as<C>().*_member)[_index] = dueca_layer::ScriptType<T>::read(value);
    return true;
  }

private:
  Array C::*_member;
  size_t _index;
};

template <class C, class T> class MemberCall : public GenericVarIO {
public:
  MemberCall(bool (C::*method)(const T&))
      : GenericVarIO(dueca_layer::ScriptType<T>::shape), _method(method) {}

  bool set(const dueca_layer::Instance& instance, const DuecaValue& value) const override {
    return (instance.as<C>().*_method)(dueca_layer::ScriptType<T>::read(value));
  }

private:
  bool (C::*_method)(const T&);
};

/// The method's second argument is true, since scripts only ever set the value.
template <class C, class T> class MemberCall2Way : public GenericVarIO {
public:
  MemberCall2Way(bool (C::*method)(T&, bool))
      : GenericVarIO(dueca_layer::ScriptType<T>::shape), _method(method) {}

  bool set(const dueca_layer::Instance& instance, const DuecaValue& value) const override {
    auto&& converted = dueca_layer::ScriptType<T>::read(value);
    return (instance.as<C>().*_method)(converted, true);
  }

private:
  bool (C::*_method)(T&, bool);
};

/// One row of a table. A row without a name ends the table, and describes the class.
struct ParameterTable {
  const char* name;
  const GenericVarIO* probe;
  const char* description;
};

extern const char* const set_timing_description;
extern const char* const check_timing_description;

} // namespace dueca
