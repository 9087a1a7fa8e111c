// The channel classes that DUECA itself provides.
#include "dueca_layer/access.hxx"
#include "dueca_layer/channel_class.hxx"
#include "dueca_layer/diff.hxx"

using namespace dueca_layer;

namespace dueca {

const char* const GlobalId::classname = "GlobalId";
const char* const NameSet::classname = "NameSet";
const char* const DataTimeSpec::classname = "DataTimeSpec";
const char* const SimulationState::classname = "SimulationState";

#if __cplusplus < 201703L
constexpr uint32_t GlobalId::magic_check_number;
constexpr uint32_t NameSet::magic_check_number;
constexpr uint32_t DataTimeSpec::magic_check_number;
constexpr uint32_t SimulationState::magic_check_number;
#endif

void GlobalId::packData(AmorphStore& store) const {
  store.packData(location);
  store.packData(object);
}

void GlobalId::unPackData(AmorphReStore& store) {
  store.unPackData(location);
  store.unPackData(object);
}

void GlobalId::packDataDiff(AmorphStore& store, const GlobalId& reference) const {
  DiffWriter slots(store);
  slots.member(location, reference.location);
  slots.member(object, reference.object);
}

void GlobalId::unPackDataDiff(AmorphReStore& store) {
  DiffReader slots(store);
  slots.member(location);
  slots.member(object);
}

std::ostream& GlobalId::print(std::ostream& out) const {
  if (!validId()) {
    return out << "Id(-,-)";
  }
  return out << "Id(" << static_cast<int>(location) << ',' << object << ')';
}

NameSet::NameSet(const std::string& entity, const std::string& class_name, const std::string& part)
    : name(class_name + "://" + entity + (part.empty() ? "" : "/") + part) {}

NameSet::NameSet(const std::string& entity, const std::string& class_name, int part)
    : NameSet(entity, class_name, std::to_string(part)) {}

namespace {

/// Returns `entity` or `entity/part`.
std::string addressIn(const std::string& name) {
  const size_t separator = name.find("://");
  return separator == std::string::npos ? "" : name.substr(separator + 3);
}

} // namespace

std::string NameSet::getClass() const { return name.substr(0, name.find("://")); }

std::string NameSet::getEntity() const {
  const std::string address = addressIn(name);
  return address.substr(0, address.find('/'));
}

std::string NameSet::getPart() const {
  const std::string address = addressIn(name);
  const size_t slash = address.find('/');
  return slash == std::string::npos ? "" : address.substr(slash + 1);
}

void NameSet::packDataDiff(AmorphStore& store, const NameSet& reference) const {
  DiffWriter(store).member(name, reference.name);
}
void NameSet::unPackDataDiff(AmorphReStore& store) { DiffReader(store).member(name); }

void DataTimeSpec::packData(AmorphStore& store) const {
  store.packData(validity_start);
  store.packData(validity_end);
}

void DataTimeSpec::unPackData(AmorphReStore& store) {
  store.unPackData(validity_start);
  store.unPackData(validity_end);
}

void DataTimeSpec::packDataDiff(AmorphStore& store, const DataTimeSpec& reference) const {
  DiffWriter slots(store);
  slots.member(validity_start, reference.validity_start);
  slots.member(validity_end, reference.validity_end);
}

void DataTimeSpec::unPackDataDiff(AmorphReStore& store) {
  DiffReader slots(store);
  slots.member(validity_start);
  slots.member(validity_end);
}

const char* SimulationState::getString() const { return dueca::getString(t); }

SimulationState SimulationState::transitionFinal() const {
  if (t == HoldCurrent_Inactive) {
    return Inactive;
  }
  return t >= Inactive_HoldCurrent && t <= Replay_HoldCurrent ? HoldCurrent : t;
}

void SimulationState::packData(AmorphStore& store) const { pack(store, t); }
void SimulationState::unPackData(AmorphReStore& store) { unpack(store, t); }
void SimulationState::packDataDiff(AmorphStore& store, const SimulationState& reference) const {
  DiffWriter(store).member(t, reference.t);
}
void SimulationState::unPackDataDiff(AmorphReStore& store) { DiffReader(store).member(t); }

namespace {

const char* const id_members[] = {"location", "object", nullptr};
const char* const name_members[] = {"name", nullptr};
const char* const time_members[] = {"validity_start", "validity_end", nullptr};
const char* const state_members[] = {"t", nullptr};

Value idMember(void* object, size_t index) {
  auto& id = *static_cast<GlobalId*>(object);
  return index == 0 ? valueOf(id.location) : valueOf(id.object);
}

Value nameMember(void* object, size_t /*index*/) {
  return valueOf(static_cast<NameSet*>(object)->name);
}

Value timeMember(void* object, size_t index) {
  auto& time = *static_cast<DataTimeSpec*>(object);
  return valueOf(index == 0 ? time.validity_start : time.validity_end);
}

Value stateMember(void* object, size_t /*index*/) {
  return valueOf(static_cast<SimulationState*>(object)->t);
}

const ClassRegistration registrations[] = {
    ClassRegistration(ClassFunctions<GlobalId>::describe(id_members, idMember)),
    ClassRegistration(ClassFunctions<NameSet>::describe(name_members, nameMember)),
    ClassRegistration(ClassFunctions<DataTimeSpec>::describe(time_members, timeMember)),
    ClassRegistration(ClassFunctions<SimulationState>::describe(state_members, stateMember)),
};

} // namespace

} // namespace dueca

const EnumTable& EnumOf<dueca::SimulationState::Type>::table() {
  static const EnumValue values[] = {
      {"HoldCurrent", 0},
      {"Advance", 1},
      {"Replay", 2},
      {"Inactive", 3},
      {"Inactive_HoldCurrent", 4},
      {"Calibrate_HoldCurrent", 5},
      {"Advance_HoldCurrent", 6},
      {"Replay_HoldCurrent", 7},
      {"HoldCurrent_Inactive", 8},
      {"Neutral", 9},
      {"Undefined", 10},
  };
  static const EnumTable table = {"Type", values, std::extent<decltype(values)>::value};
  return table;
}
