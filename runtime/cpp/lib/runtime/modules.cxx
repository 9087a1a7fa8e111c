// The bases of modules, and the runtime's calls of their life cycle.
#include "dueca_layer/dusime_modules.hxx"
#include "dueca_layer/log.hxx"

using namespace dueca_layer;

namespace dueca {

NamedObject::NamedObject(const NameSet& name)
    : _id(globalId(dueca_present_module())), _name(name), _entity(name.getEntity()),
      _class(name.getClass()), _part(name.getPart()) {}

const char* ModuleState::getString() const {
  static const char* const names[] = {"UnPrepared", "InitialPrep", "Safe", "Prepared", "On"};
  return names[t];
}

std::ostream& operator<<(std::ostream& out, IncoMode mode) {
  static const char* const names[] = {"FlightPath", "Speed", "Ground", "NoIncoModes"};
  return out << names[mode];
}

std::ostream& operator<<(std::ostream& out, IncoRole role) {
  static const char* const names[] = {"Control", "Target", "Constraint", "Unspecified"};
  return out << names[role];
}

IncoVariable* IncoVariable::forMode(IncoMode mode, IncoRole role) {
  _roles[mode] = role;
  return this;
}

std::ostream& operator<<(std::ostream& out, const IncoVariable& variable) {
  print(out << "IncoVariable(" << variable._name << ',' << variable._least << ',' << variable._most
            << ',',
        variable._roles);
  return out << ')';
}

std::ostream& operator<<(std::ostream& out, Snapshot::SnapCoding coding) {
  static const char* const names[] = {"UnSpecified", "Base64",   "JSON",       "XML",
                                      "Floats",      "Doubles",  "BinaryFile", "FloatFile",
                                      "DoubleFile",  "JSONFile", "XMLFile",    "Base64File"};
  return out << names[coding];
}

std::ostream& operator<<(std::ostream& out, const Snapshot& snapshot) {
  return out << "Snapshot(" << snapshot.originator << ',' << snapshot.coding << ','
             << snapshot.data.size() << " bytes)";
}

DusimeModule::DusimeModule(Entity* entity, const char* class_name, const char* part,
                           const IncoTable* /*table*/, int state_size)
    : Module(entity, class_name, part), _state_size(static_cast<size_t>(std::max(state_size, 0))) {
  if (_state_size > 0) {
    dueca_module_has_state(runtimeHandle());
  }
}

void DusimeModule::fillSnapshot(const TimeSpec& /*time*/, Snapshot& snapshot, bool /*from_trim*/) {
  DUECA_LAYER_LOG(LevelW, InSTS, true,
                  '`' << getNameSet() << "` has a state size, but no `fillSnapshot`")
  snapshot.data.clear();
}

void DusimeModule::loadSnapshot(const TimeSpec& /*time*/, const Snapshot& /*snapshot*/) {
  DUECA_LAYER_LOG(LevelW, InSTS, true,
                  '`' << getNameSet() << "` has a state size, but no `loadSnapshot`")
}

} // namespace dueca

using dueca::Snapshot;

dueca::SimulationState::Type StateFollower::checkState(const dueca::TimeSpec& time, bool confirms) {
  const auto state = static_cast<dueca::SimulationState::Type>(
      dueca_module_check_state(runtimeHandle(), spanOf(time), confirms));
  _state.store(state, std::memory_order_relaxed);
  return state;
}

void StateFollower::transitionComplete() {
  dueca_module_transition_complete(runtimeHandle());
  _state = dueca::SimulationState(_state).transitionFinal().get();
}

struct dueca_layer::ModuleCalls {
  static Snapshot blankSnapshot(const dueca::DusimeModule& module) {
    return {module._state_size, module.getNameSet()};
  }
};

namespace {

bool callModule(dueca::Module* module, DuecaCall call, const dueca::TimeSpec& time) {
  switch (call) {
  case DuecaComplete: return module->complete();
  case DuecaIsInitialPrepared: return module->isInitialPrepared();
  case DuecaIsPrepared: return module->isPrepared();
  case DuecaInitialStart: module->initialStartModule(time); break;
  case DuecaStart: module->startModule(time); break;
  case DuecaStop: module->stopModule(time); break;
  case DuecaFinalStop: module->finalStopModule(time); break;
  case DuecaDestroy: delete module;
  }
  return true;
}

dueca::DusimeModule& withState(void* module) {
  return dynamic_cast<dueca::DusimeModule&>(*static_cast<dueca::Module*>(module));
}

} // namespace

DuecaAnswer dueca_cpp_call_module(void* module, DuecaCall call, uint32_t tick) {
  DuecaAnswer answer = DuecaThrown;
  catching([&] {
    answer = callModule(static_cast<dueca::Module*>(module), call, dueca::TimeSpec(tick)) ? DuecaYes
                                                                                          : DuecaNo;
  });
  return answer;
}

bool dueca_cpp_save(void* module, uint32_t tick, DuecaCoding* coding, DuecaBytes* data) {
  // They are in the order of `Snapshot::SnapCoding`.
  static const DuecaCoding codings[] = {DuecaRaw,     DuecaRaw,     DuecaJson, DuecaXml,
                                        DuecaFloats,  DuecaDoubles, DuecaRaw,  DuecaFloats,
                                        DuecaDoubles, DuecaJson,    DuecaXml,  DuecaRaw};
  static Snapshot snapshot;
  return catching([&] {
    snapshot = ModuleCalls::blankSnapshot(withState(module));
    withState(module).fillSnapshot(dueca::TimeSpec(tick), snapshot, false);
    *coding = codings[snapshot.coding];
    *data = bytesOf(snapshot.data);
  });
}

bool dueca_cpp_load(void* module, uint32_t tick, DuecaCoding coding, DuecaBytes data) {
  static const Snapshot::SnapCoding codings[] = {Snapshot::Base64, Snapshot::JSON, Snapshot::XML,
                                                 Snapshot::Floats, Snapshot::Doubles};
  return catching([&] {
    Snapshot snapshot(0, withState(module).getNameSet(), codings[coding]);
    snapshot.data = textOf(data);
    snapshot.data_size = snapshot.data.size();
    withState(module).loadSnapshot(dueca::TimeSpec(tick), snapshot);
  });
}
