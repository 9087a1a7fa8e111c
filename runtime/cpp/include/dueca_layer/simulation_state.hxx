// The state of the simulation, which is a channel class too.
#pragma once

#include "packing.hxx"

namespace dueca {

struct SimulationState {
  static const char* const classname;
  static constexpr uint32_t magic_check_number = dueca_layer::magicOf("SimulationState"
                                                                      "Typet");

  /// A state named `X_Y` is a transition, which ends in `Y`.
  enum Type {
    HoldCurrent,
    Advance,
    Replay,
    Inactive,
    Inactive_HoldCurrent,
    Calibrate_HoldCurrent,
    Advance_HoldCurrent,
    Replay_HoldCurrent,
    HoldCurrent_Inactive,
    Neutral,
    Undefined
  };

  Type t = HoldCurrent;

  SimulationState() = default;
  SimulationState(Type state) : t(state) {}
  SimulationState(AmorphReStore& store) { unPackData(store); }

  Type get() const { return t; }
  const char* getString() const;
  /// Returns the state that this transition ends in, or for a steady state, itself.
  SimulationState transitionFinal() const;

  friend bool operator==(const SimulationState& a, const SimulationState& b) { return a.t == b.t; }
  friend bool operator!=(const SimulationState& a, const SimulationState& b) { return a.t != b.t; }

  void packData(AmorphStore& store) const;
  void unPackData(AmorphReStore& store);
  void packDataDiff(AmorphStore& store, const SimulationState& reference) const;
  void unPackDataDiff(AmorphReStore& store);
  std::ostream& print(std::ostream& out) const { return out << getString(); }
};

inline std::ostream& operator<<(std::ostream& out, const SimulationState& state) {
  return state.print(out);
}

} // namespace dueca

namespace dueca_layer {

template <> struct EnumOf<dueca::SimulationState::Type> {
  using Integer = uint8_t;
  static const EnumTable& table();
};

} // namespace dueca_layer

namespace dueca {

DUECA_LAYER_ENUM_FUNCTIONS(SimulationState::Type)

} // namespace dueca
