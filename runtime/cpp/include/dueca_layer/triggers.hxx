// What makes an activity run: the clock, alarms, tokens, and combinations of them.
#pragma once

#include "boundary.hxx"
#include "script_creatable.hxx"

namespace dueca_layer {

#ifdef DUECA_LAYER_HAS_BOOST
template <class T> using CountedPointer = boost::intrusive_ptr<T>;
#else
template <class T> using CountedPointer = std::shared_ptr<T>;
#endif

struct TriggerRef;

} // namespace dueca_layer

namespace dueca {

/// The base of every source of spans. An activity keeps its trigger going, even if this object
/// goes.
class TriggerPuller : public dueca_layer::Counted, dueca_layer::NotCopyable {
public:
  const std::string& getTriggerName() const;

protected:
  /// A subclass that is made in this way calls `pull` itself.
  explicit TriggerPuller(const std::string& name = std::string())
      : TriggerPuller(DuecaManual, name, {}) {}
  TriggerPuller(DuecaTriggerKind kind, const std::string& name, const DataTimeSpec& grid);

  void pull(const DataTimeSpec& time) { dueca_trigger_pull(handle(), dueca_layer::spanOf(time)); }
  bool setGrid(DuecaGridChange change, const DataTimeSpec& grid) {
    return dueca_trigger_set_grid(handle(), change, dueca_layer::spanOf(grid));
  }
  const DuecaTrigger* handle() const { return _handle.get(); }
  void replaceHandle(DuecaTrigger* handle) { _handle.reset(dueca_layer::orThrow(handle)); }

private:
  friend struct dueca_layer::TriggerRef;

  dueca_layer::Owned<DuecaTrigger> _handle;
  mutable std::string _name;
};

} // namespace dueca

namespace dueca_layer {

template <class T>
using IfTrigger = EnableIf<std::is_convertible<T*, const dueca::TriggerPuller*>::value>;

/// A parameter of this type takes a source, or a counted pointer to one.
struct TriggerRef {
  TriggerRef(const dueca::TriggerPuller& source) : handle(source.handle()) {}
  template <class T, class = IfTrigger<T>>
  TriggerRef(const CountedPointer<T>& source) : TriggerRef(*source) {}

  const DuecaTrigger* handle;
};

} // namespace dueca_layer

namespace dueca {

/// The base of the triggers that have others as their input.
class TargetAndPuller : public TriggerPuller {
public:
  void addTerm(dueca_layer::TriggerRef term);
  void setTrigger(dueca_layer::TriggerRef term) { addTerm(term); }
  /// Returns false if it is no term of this trigger.
  bool removeTerm(dueca_layer::TriggerRef term) {
    return dueca_trigger_remove(handle(), term.handle);
  }
  const std::string& getTargetName() const { return getTriggerName(); }

protected:
  explicit TargetAndPuller(DuecaTriggerKind kind, const DataTimeSpec& grid = {})
      : TriggerPuller(kind, "", grid) {}
};

/// Gives the time that all its terms have covered.
class ConditionAnd : public TargetAndPuller {
public:
  ConditionAnd() : TargetAndPuller(DuecaAll) {}
};

/// Gives the time that is new, from whichever term.
class ConditionOr : public TargetAndPuller {
public:
  ConditionOr() : TargetAndPuller(DuecaAny) {}
};

using ConditionAndPtr = dueca_layer::CountedPointer<ConditionAnd>;
using ConditionOrPtr = dueca_layer::CountedPointer<ConditionOr>;

ConditionAndPtr operator&&(dueca_layer::TriggerRef first, dueca_layer::TriggerRef second);
ConditionOrPtr operator||(dueca_layer::TriggerRef first, dueca_layer::TriggerRef second);
/// In a chain, each further term joins the same combination.
ConditionAndPtr operator&&(ConditionAndPtr&& chain, dueca_layer::TriggerRef term);
ConditionOrPtr operator||(ConditionOrPtr&& chain, dueca_layer::TriggerRef term);

// Boost's pointers convert to `bool`, so for two of them the built-in operators would fit as well.
template <class A, class B, class = dueca_layer::IfTrigger<A>, class = dueca_layer::IfTrigger<B>>
ConditionAndPtr operator&&(const dueca_layer::CountedPointer<A>& first,
                           const dueca_layer::CountedPointer<B>& second) {
  return *first && *second;
}
template <class A, class B, class = dueca_layer::IfTrigger<A>, class = dueca_layer::IfTrigger<B>>
ConditionOrPtr operator||(const dueca_layer::CountedPointer<A>& first,
                          const dueca_layer::CountedPointer<B>& second) {
  return *first || *second;
}
template <class T, class = dueca_layer::IfTrigger<T>>
ConditionAndPtr operator&&(ConditionAndPtr&& chain, const dueca_layer::CountedPointer<T>& term) {
  return std::move(chain) && *term;
}
template <class T, class = dueca_layer::IfTrigger<T>>
ConditionOrPtr operator||(ConditionOrPtr&& chain, const dueca_layer::CountedPointer<T>& term) {
  return std::move(chain) || *term;
}

/// The node's clock. `*Ticker::single()` is a trigger for each of its steps.
class Ticker : public TriggerPuller {
public:
  static Ticker* single();

  /// Returns the seconds per step.
  double getDT() const;
  /// Returns the seconds per tick.
  double getTimeGranule() const;
  int getBaseIncrement() const;
  int getCompatibleIncrement() const;
  /// Converts seconds to the nearest number of ticks.
  TimeTickType getIncrement(double seconds) const;
  int64_t getUsecsSinceTick(const dueca_layer::When& time) const {
    return dueca_microseconds_since(time.validity_start);
  }

private:
  Ticker() : TriggerPuller(DuecaTicker, "", {}) {}
};

/// Gives the cells of a grid, whose offset is the start of a span and whose period is its length.
class PeriodicAlarm : public TriggerPuller {
public:
  /// It has the period of the clock's steps.
  PeriodicAlarm();
  PeriodicAlarm(const TimeSpec& grid) : TriggerPuller(DuecaPeriodic, "", grid) {}

  bool changePeriod(TimeTickType period) { return setGrid(DuecaChangePeriod, {0, period}); }
  bool changePeriodAndOffset(const TimeSpec& grid) { return setGrid(DuecaChangeGrid, grid); }
};

/// Gives a point at each tick that is requested. A request must be later than all before it.
class AperiodicAlarm : public TriggerPuller {
public:
  AperiodicAlarm(const std::string& name = "AperiodicAlarm")
      : TriggerPuller(DuecaAperiodic, name, {}) {}

  bool requestAlarm(TimeTickType tick) { return dueca_trigger_request(handle(), &tick); }
  bool requestAlarm() { return dueca_trigger_request(handle(), nullptr); }
};

} // namespace dueca
