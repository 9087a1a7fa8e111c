// The triggers that a module has to include by name.
#pragma once

#include "triggers.hxx"

namespace dueca {

/// Passes on exactly the spans that it is given.
class ManualTriggerPuller : public TriggerPuller {
public:
  ManualTriggerPuller(const std::string& name = "") : TriggerPuller(name) {}

  using TriggerPuller::pull;
};

/// Shifts another trigger's spans. A positive number of ticks makes them later.
class TimeWarp : public TargetAndPuller {
public:
  TimeWarp(dueca_layer::TriggerRef source, int ticks = 0) : TargetAndPuller(DuecaWarp) {
    warpTime(ticks);
    addTerm(source);
  }
  TimeWarp(const TriggerPuller* source, int ticks = 0) : TimeWarp(*source, ticks) {}

  void warpTime(int ticks) { dueca_trigger_warp(handle(), ticks); }
};

} // namespace dueca

namespace dueca_layer {

template <DuecaTriggerKind Kind> class Regulator : public dueca::TargetAndPuller {
public:
  Regulator(const dueca::TimeSpec& grid = dueca::TimeSpec(0, 1)) : TargetAndPuller(Kind, grid) {}
  Regulator(TriggerRef source, const dueca::TimeSpec& grid = dueca::TimeSpec(0, 1))
      : Regulator(grid) {
    addTerm(source);
  }

  /// Returns false while an earlier change waits.
  bool changePeriodAndOffset(const dueca::TimeSpec& grid) { return setGrid(DuecaChangeGrid, grid); }
  /// Replaces the grid at once, and is meant for set-up.
  void setPeriodAndOffset(const dueca::TimeSpec& grid) { setGrid(DuecaReplaceGrid, grid); }
};

} // namespace dueca_layer

namespace dueca {

/// Recuts another trigger's spans onto a grid, and gives a cell once its input covers all of it.
class TriggerRegulator : public dueca_layer::Regulator<DuecaRegulator> {
public:
  using Regulator::Regulator;
};

/// The same, but it gives a cell once its input covers any of it.
class TriggerRegulatorGreedy : public dueca_layer::Regulator<DuecaGreedyRegulator> {
public:
  using Regulator::Regulator;
};

} // namespace dueca
