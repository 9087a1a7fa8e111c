// The base of every module, and of other things with a name.
#pragma once

#include "activity.hxx"
#include "class_names.hxx"

namespace dueca_layer {
struct ModuleCalls;
} // namespace dueca_layer

namespace dueca {

enum ObjectType { O_Entity, O_Module, O_Channel, O_CommAccessor, O_Dueca };

class NamedObject {
public:
  virtual ~NamedObject() = default;

  const GlobalId& getId() const { return _id; }
  const NameSet& getNameSet() const { return _name; }
  const std::string& getEntity() const { return _entity; }
  const std::string& getClass() const { return _class; }
  const std::string& getPart() const { return _part; }
  virtual ObjectType getObjectType() const { return O_Dueca; }

protected:
  /// It has the id of the module whose code makes it.
  NamedObject(const NameSet& name);

private:
  GlobalId _id;
  NameSet _name;
  std::string _entity;
  std::string _class;
  std::string _part;
};

/// A base for a part of a module, which has that module's id and names.
template <class Host> class AssociateObject : public NamedObject {
public:
  /// A module may define it for its own host. The layer has no use for it.
  static const char* const classname;

  AssociateObject(const NamedObject& host) : NamedObject(host) {}

  ObjectType getObjectType() const override { return O_Module; }
};

/// A named group of modules.
class Entity {
public:
  explicit Entity(std::string name) : _name(std::move(name)) {}

  const std::string& getEntity() const { return _name; }

  dueca_layer::SchemeId scheme_id;

private:
  std::string _name;
};

struct ModuleState {
  enum Type { UnPrepared, InitialPrep, Safe, Prepared, On };

  Type t;

  ModuleState(Type state = UnPrepared) : t(state) {}
  Type get() const { return t; }
  const char* getString() const;
  friend bool operator==(const ModuleState& a, const ModuleState& b) { return a.t == b.t; }
  friend bool operator!=(const ModuleState& a, const ModuleState& b) { return a.t != b.t; }
  friend std::ostream& operator<<(std::ostream& out, const ModuleState& state) {
    return out << state.getString();
  }
};

/// The runtime makes all calls below on level 0, while the module's activities run on their own.
class Module : public NamedObject, dueca_layer::NotCopyable {
public:
  /// Is called once all modules of the script have their parameters. False refuses the module.
  virtual bool complete() { return true; }
  virtual bool isInitialPrepared() { return true; }
  virtual bool isPrepared() = 0;
  virtual void initialStartModule(const TimeSpec& /*time*/) {}
  virtual void startModule(const TimeSpec& time) = 0;
  virtual void stopModule(const TimeSpec& time) = 0;
  virtual void finalStopModule(const TimeSpec& /*time*/) {}

  const Entity* getMyEntity() const { return _entity; }
  ModuleState getState() const {
    return static_cast<ModuleState::Type>(dueca_module_state(_handle));
  }
  ObjectType getObjectType() const override { return O_Module; }

protected:
  Module(const Entity* entity, const char* class_name, const char* part);

  const DuecaModule* runtimeHandle() const { return _handle; }

private:
  const Entity* _entity;
  const DuecaModule* _handle;
};

/// The process that the modules run in.
class Environment {
public:
  static Environment* getInstance();

  void setExitCode(int status) { dueca_set_exit_status(status); }
  /// Has the simulation stop in order, once the clock has reached the tick.
  void quit(const dueca_layer::When& time = 0) { dueca_quit(time.validity_start); }
  int getHighestPrio() const;
};

} // namespace dueca
