// The modules that follow the simulation state, and their snapshots. They are not in `core.hxx`,
// because other modules may have classes with names such as `Target` and `Snapshot`.
#pragma once

#include "core.hxx"

namespace dueca {

// Trim tables compile and print. No calculation uses them, as none does in DUECA.

enum IncoMode { FlightPath, Speed, Ground, NoIncoModes };
enum IncoRole { Control, Target, Constraint, Unspecified };
using TrimMode = IncoMode;

std::ostream& operator<<(std::ostream& out, IncoMode mode);
std::ostream& operator<<(std::ostream& out, IncoRole role);

class IncoVariable {
public:
  IncoVariable(const char* name, double least = 0, double most = 0, double /*tolerance*/ = 0)
      : _name(name), _least(least), _most(most) {}

  IncoVariable* forMode(IncoMode mode, IncoRole role);
  friend std::ostream& operator<<(std::ostream& out, const IncoVariable& variable);

private:
  std::string _name;
  double _least;
  double _most;
  std::map<IncoMode, IncoRole> _roles;
};

struct IncoTable {
  IncoVariable* incovar;
  GenericVarIO* probe;
};

/// A module's state. It is saved in the form that `coding` names, always in the initial condition's
/// file.
struct Snapshot {
  enum SnapCoding {
    UnSpecified,
    Base64,
    JSON,
    XML,
    Floats,
    Doubles,
    BinaryFile,
    FloatFile,
    DoubleFile,
    JSONFile,
    XMLFile,
    Base64File
  };

  smartstring data;
  NameSet originator;
  SnapCoding coding = UnSpecified;
  /// The size of `data` as the module got it. Older modules use this in place of `getDataSize`.
  size_t data_size = 0;

  Snapshot() = default;
  Snapshot(size_t size, NameSet module, SnapCoding form = UnSpecified)
      : data(size, '\0'), originator(std::move(module)), coding(form), data_size(size) {}

  char* accessData() { return &data[0]; }
  const char* accessData() const { return data.data(); }
  size_t getDataSize() const { return data.size(); }
  char* AllocAndAccessData(size_t size) {
    data.resize(size);
    data_size = size;
    return accessData();
  }
};

std::ostream& operator<<(std::ostream& out, Snapshot::SnapCoding coding);
std::ostream& operator<<(std::ostream& out, const Snapshot& snapshot);

class DusimeModule : public Module {
public:
  /// Gets `state_size` bytes to fill, some time after the cycle in which `snapshotNow` was true.
  virtual void fillSnapshot(const TimeSpec& time, Snapshot& snapshot, bool from_trim);
  virtual void loadSnapshot(const TimeSpec& time, const Snapshot& snapshot);
  virtual void trimCalculation(const TimeSpec& /*time*/, const TrimMode& /*mode*/) {}

protected:
  /// The module takes part in snapshots unless `state_size` is 0.
  DusimeModule(Entity* entity, const char* class_name, const char* part,
               const IncoTable* table = nullptr, int state_size = 0);

  /// Tells whether this is the cycle in which to put the state aside.
  bool snapshotNow() const { return dueca_module_snapshot_now(runtimeHandle()); }
  void trimCalculationCondition(dueca_layer::TriggerRef /*condition*/) {}

private:
  friend struct dueca_layer::ModuleCalls;

  size_t _state_size;
};

} // namespace dueca

namespace dueca_layer {

class StateFollower : public dueca::DusimeModule {
public:
  /// Repeats the last answer of `getAndCheckState`.
  dueca::SimulationState::Type getCurrentState() const { return _state; }
  /// Reports that the module has reached the end of the present transition.
  void transitionComplete();

protected:
  StateFollower(dueca::Entity* entity, const char* class_name, const char* part,
                const dueca::IncoTable* table, int state_size, dueca::SimulationState::Type first)
      : DusimeModule(entity, class_name, part, table, state_size), _state(first) {}

  dueca::SimulationState::Type checkState(const dueca::TimeSpec& time, bool confirms);

private:
  std::atomic<dueca::SimulationState::Type> _state;
};

} // namespace dueca_layer

namespace dueca {

/// It sees `HoldCurrent`, `Advance` and `Replay`.
class SimulationModule : public dueca_layer::StateFollower {
public:
  /// Without `confirm_transition`, a transition waits for `transitionComplete`.
  SimulationState::Type getAndCheckState(const TimeSpec& time, bool confirm_transition = true) {
    return checkState(time, confirm_transition);
  }

protected:
  SimulationModule(Entity* entity, const char* class_name, const char* part,
                   const IncoTable* table = nullptr, int state_size = 0)
      : StateFollower(entity, class_name, part, table, state_size, SimulationState::HoldCurrent) {}
};

/// It sees every state, and ends each transition with `transitionComplete`.
class HardwareModule : public dueca_layer::StateFollower {
public:
  SimulationState::Type getAndCheckState(const TimeSpec& time) { return checkState(time, false); }

protected:
  HardwareModule(Entity* entity, const char* class_name, const char* part,
                 const IncoTable* table = nullptr, int state_size = 0)
      : StateFollower(entity, class_name, part, table, state_size, SimulationState::Inactive) {}
};

} // namespace dueca
