// The static objects that tell scripts of a class. They run before `main`, and only join a list.
#pragma once

#include "module.hxx"
#include "parameters.hxx"

namespace dueca {
class HardwareModule;
} // namespace dueca

namespace dueca_layer {

/// One class that scripts can create.
class Creator : NotCopyable {
public:
  virtual DuecaKind kind() const { return DuecaObjectKind; }
  virtual const std::type_info& type() const = 0;
  /// Returns the name that the code has chosen, or null.
  virtual const char* givenName() const = 0;
  virtual std::vector<DuecaShape> positional() const { return {}; }
  /// A module comes back as a `Module*`, and an object as a `ScriptCreatable*`.
  virtual void* create(const DuecaNewModule* module, const DuecaValue* arguments) const = 0;
  virtual Instance instance(void* created) const = 0;

  const dueca::ParameterTable* table() const { return _table; }

protected:
  explicit Creator(const dueca::ParameterTable* table);
  ~Creator() = default;

  template <class T> static Instance instanceOf(T* object) {
    // NOLINTNEXTLINE(cert-err09-cpp,cert-err61-cpp,misc-throw-by-value-catch-by-reference)
    return {object, typeid(T), [](void* address) { throw static_cast<T*>(address); }};
  }

private:
  const dueca::ParameterTable* _table;
};

dueca::Entity* entityNamed(DuecaBytes name);

/// Records the name that Scheme knows a class by.
struct SchemeName {
  SchemeName(const std::type_info& type, const char* name);
};

template <size_t... Index> struct Indices {};
template <size_t Count, size_t... Index>
struct IndicesUpTo : IndicesUpTo<Count - 1, Count - 1, Index...> {};
template <size_t... Index> struct IndicesUpTo<0, Index...> : Indices<Index...> {};

} // namespace dueca_layer

namespace dueca {

/// Registers the module class `M` under `M::classname`.
template <class M> class TypeCreator final : public dueca_layer::Creator {
public:
  TypeCreator(const ParameterTable* table = nullptr, const char* /*version*/ = nullptr)
      : Creator(table) {}

  DuecaKind kind() const override {
    return std::is_base_of<HardwareModule, M>::value ? DuecaHardwareKind : DuecaSimulationKind;
  }
  const std::type_info& type() const override { return typeid(M); }
  const char* givenName() const override { return M::classname; }
  dueca_layer::Instance instance(void* created) const override {
    return instanceOf(static_cast<M*>(static_cast<Module*>(created)));
  }

  void* create(const DuecaNewModule* module, const DuecaValue* /*arguments*/) const override {
    const PrioritySpec priority(module->priority.level, module->priority.order);
    return static_cast<Module*>(new M(dueca_layer::entityNamed(module->entity),
                                      dueca_layer::textOf(module->part).c_str(), priority));
  }
};

/// Registers the class `T` of objects, whose constructor takes the `Arguments`.
template <class T, class Parent = ScriptCreatable, class... Arguments>
class CoreCreator final : public dueca_layer::Creator {
public:
  CoreCreator(const ParameterTable* table, const char* name = nullptr)
      : Creator(table), _name(name) {}

  const std::type_info& type() const override { return typeid(T); }
  const char* givenName() const override { return _name; }
  std::vector<DuecaShape> positional() const override {
    return {DuecaShape(dueca_layer::ScriptType<Arguments>::shape)...};
  }
  dueca_layer::Instance instance(void* created) const override {
    return instanceOf(dynamic_cast<T*>(static_cast<ScriptCreatable*>(created)));
  }

  void* create(const DuecaNewModule* /*module*/, const DuecaValue* arguments) const override {
    return construct(arguments, dueca_layer::IndicesUpTo<sizeof...(Arguments)>());
  }

private:
  template <size_t... Index>
  static ScriptCreatable* construct(const DuecaValue* arguments,
                                    dueca_layer::Indices<Index...> /*indices*/) {
    static_cast<void>(arguments);
    return new T(dueca_layer::ScriptType<Arguments>::read(arguments[Index])...);
  }

  const char* _name;
};

} // namespace dueca

#define DUECA_LAYER_JOIN(first, second) first##second
#define DUECA_LAYER_UNIQUE(name, line) DUECA_LAYER_JOIN(name, line)

#define SCM_FEATURES_NOIMPINH(T, Parent, name)                                                     \
  static const ::dueca_layer::SchemeName DUECA_LAYER_UNIQUE(dueca_scheme_name,                     \
                                                            __LINE__)(typeid(T), name);

#ifdef SCRIPT_SCHEME
#define SCM_FEATURES_IMPINH(T, Parent, name)                                                       \
  SCM_FEATURES_NOIMPINH(T, Parent, name)                                                           \
  static const ::dueca::CoreCreator<T> DUECA_LAYER_UNIQUE(dueca_creator,                           \
                                                          __LINE__)(T::getParameterTable());
#else
#define SCM_FEATURES_IMPINH SCM_FEATURES_NOIMPINH
#endif
