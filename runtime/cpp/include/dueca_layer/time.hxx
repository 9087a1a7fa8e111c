// Ticks and spans of time. What involves seconds or the present needs a running node.
#pragma once

#include "store.hxx"

constexpr uint32_t MAX_TIMETICK = UINT32_MAX;

namespace dueca {

using TimeTickType = uint32_t;
using ::MAX_TIMETICK;

class TimeSpec;

/// The time that data is stored with: the span of ticks `[validity_start, validity_end)`.
struct DataTimeSpec {
  static const char* const classname;
  static constexpr uint32_t magic_check_number =
      dueca_layer::magicOf("DataTimeSpec"
                           "dueca::TimeTickTypevalidity_start"
                           "dueca::TimeTickTypevalidity_end");

  TimeTickType validity_start = 0;
  TimeTickType validity_end = 0;

  DataTimeSpec() = default;
  DataTimeSpec(TimeTickType tick) : validity_start(tick), validity_end(tick) {}
  DataTimeSpec(TimeTickType start, TimeTickType end) : validity_start(start), validity_end(end) {}
  DataTimeSpec(const TimeSpec& time);
  explicit DataTimeSpec(AmorphReStore& store) { unPackData(store); }
  static DataTimeSpec now();

  TimeTickType getValidityStart() const { return validity_start; }
  TimeTickType getValidityEnd() const { return validity_end; }
  TimeTickType getValiditySpan() const { return validity_end - validity_start; }
  double getDtInSeconds() const;
  int getUsecsElapsed() const;
  /// Makes it the point at its start.
  void setSpanToZero() { validity_end = validity_start; }

  DataTimeSpec operator+(unsigned ticks) const {
    return {validity_start + ticks, validity_end + ticks};
  }
  DataTimeSpec operator+(int ticks) const { return *this + static_cast<unsigned>(ticks); }
  DataTimeSpec operator+(double seconds) const;
  template <class T, class = dueca_layer::EnableIf<std::is_arithmetic<T>::value>>
  DataTimeSpec operator-(T shift) const {
    return *this + -shift;
  }
  template <class T> DataTimeSpec& operator+=(T shift) { return *this = *this + shift; }
  template <class T> DataTimeSpec& operator-=(T shift) { return *this = *this - shift; }
  /// Returns how much later it starts. Both must have the same length.
  int operator-(const DataTimeSpec& other) const;

  void packData(AmorphStore& store) const;
  void unPackData(AmorphReStore& store);
  void packDataDiff(AmorphStore& store, const DataTimeSpec& reference) const;
  void unPackDataDiff(AmorphReStore& store);
  std::ostream& print(std::ostream& out) const;
};

/// The time that an activity runs for. With equal ends it is a point, the time of an event.
class TimeSpec {
public:
  static const TimeSpec start_of_time;
  static const TimeSpec end_of_time;
  static const TimeSpec& startOfTime() { return start_of_time; }
  static const TimeSpec& endOfTime() { return end_of_time; }

  TimeSpec() = default;
  TimeSpec(TimeTickType tick) noexcept : validity_start(tick), validity_end(tick) {}
  TimeSpec(TimeTickType start, TimeTickType end) : validity_start(start), validity_end(end) {}
  TimeSpec(int start, int end)
      : TimeSpec(static_cast<TimeTickType>(start), static_cast<TimeTickType>(end)) {}
  /// Takes seconds. Different times never become a point.
  TimeSpec(double start, double end);
  TimeSpec(float start, float end)
      : TimeSpec(static_cast<double>(start), static_cast<double>(end)) {}
  TimeSpec(const DataTimeSpec& time) : TimeSpec(time.validity_start, time.validity_end) {}
  TimeSpec(const TimeSpec&) = default;
  TimeSpec& operator=(const TimeSpec&) = default;
  virtual ~TimeSpec() = default;
  virtual TimeSpec* clone() const { return new TimeSpec(*this); }

  virtual bool advance(const TimeSpec& time) { return advance(DataTimeSpec(time)); }
  virtual bool advance(const DataTimeSpec& time);
  virtual bool advance(const TimeTickType& end = MAX_TIMETICK);
  virtual bool forceAdvance(const TimeTickType& tick);
  virtual bool forceAdvance(const DataTimeSpec& time);

  TimeTickType getValidityStart() const { return validity_start; }
  TimeTickType getValidityEnd() const { return validity_end; }
  TimeTickType getValiditySpan() const { return validity_end - validity_start; }
  double getDtInSeconds() const { return DataTimeSpec(*this).getDtInSeconds(); }
  int getUsecsElapsed() const { return DataTimeSpec(*this).getUsecsElapsed(); }

  /// An integer shifts it by ticks, and a floating-point number by seconds.
  template <class T, class = dueca_layer::EnableIf<std::is_arithmetic<T>::value>>
  TimeSpec operator+(T shift) const {
    using Shift = typename std::conditional<std::is_integral<T>::value, unsigned, double>::type;
    return DataTimeSpec(*this) + static_cast<Shift>(shift);
  }
  template <class T, class = dueca_layer::EnableIf<std::is_arithmetic<T>::value>>
  TimeSpec operator-(T shift) const {
    return *this + -shift;
  }
  template <class T> TimeSpec& operator+=(T shift) { return *this = *this + shift; }
  template <class T> TimeSpec& operator-=(T shift) { return *this = *this - shift; }
  int operator-(const TimeSpec& other) const { return DataTimeSpec(*this) - DataTimeSpec(other); }

  std::ostream& print(std::ostream& out) const;

protected:
  TimeTickType validity_start = 0;
  TimeTickType validity_end = 0;
};

inline DataTimeSpec::DataTimeSpec(const TimeSpec& time)
    : DataTimeSpec(time.getValidityStart(), time.getValidityEnd()) {}

/// A span that moves along a grid, one period at each step.
class PeriodicTimeSpec : public TimeSpec {
public:
  PeriodicTimeSpec(TimeTickType start = 0, TimeTickType period = 1)
      : TimeSpec(start, start + period), _period(period) {}
  PeriodicTimeSpec(const TimeSpec& time)
      : PeriodicTimeSpec(time.getValidityStart(), std::max(time.getValiditySpan(), 1U)) {}
  TimeSpec* clone() const override { return new PeriodicTimeSpec(*this); }

  /// Takes one step if the argument covers all of the next period.
  bool advance(const TimeSpec& time) override { return advance(time.getValidityEnd()); }
  bool advance(const DataTimeSpec& time) override { return advance(time.validity_end); }
  bool advance(const TimeTickType& end = MAX_TIMETICK) override;
  /// Takes one step if the argument covers any of the next period.
  bool greedyAdvance(const DataTimeSpec& time);
  /// Moves to the cell that holds the tick, unless that lies behind it.
  bool forceAdvance(const TimeTickType& tick) override;
  bool forceAdvance(const DataTimeSpec& time) override { return forceAdvance(time.validity_start); }
  void slideAdvance(const TimeTickType& ticks);

  TimeTickType getPeriod() const { return _period; }
  void setPeriod(TimeTickType period) { _period = period; }

private:
  void step();

  TimeTickType _period;
};

#define DUECA_LAYER_COMPARE_TIMES(A, B)                                                            \
  inline bool operator==(const A& a, const B& b) {                                                 \
    return a.getValidityStart() == b.getValidityStart() &&                                         \
           a.getValidityEnd() == b.getValidityEnd();                                               \
  }                                                                                                \
  inline bool operator!=(const A& a, const B& b) { return !(a == b); }
DUECA_LAYER_COMPARE_TIMES(TimeSpec, TimeSpec)
DUECA_LAYER_COMPARE_TIMES(TimeSpec, DataTimeSpec)
DUECA_LAYER_COMPARE_TIMES(DataTimeSpec, TimeSpec)
DUECA_LAYER_COMPARE_TIMES(DataTimeSpec, DataTimeSpec)
#undef DUECA_LAYER_COMPARE_TIMES
inline bool operator==(const TimeSpec& time, TimeTickType tick) { return time == TimeSpec(tick); }
inline bool operator!=(const TimeSpec& time, TimeTickType tick) { return !(time == tick); }

inline std::ostream& operator<<(std::ostream& out, const TimeSpec& time) { return time.print(out); }
inline std::ostream& operator<<(std::ostream& out, const DataTimeSpec& time) {
  return time.print(out);
}

/// Gives the node's present tick on any thread. An object of it wraps a tick.
class SimTime {
public:
  static TimeTickType getTimeTick();
  static TimeTickType now() { return getTimeTick(); }

  SimTime() : _tick(getTimeTick()) {}
  SimTime(TimeTickType tick) : _tick(tick) {}

  TimeTickType getTick() const { return _tick; }
  bool operator==(const SimTime& other) const { return _tick == other._tick; }
  bool operator!=(const SimTime& other) const { return _tick != other._tick; }
  bool operator<(const SimTime& other) const { return _tick < other._tick; }
  bool operator<=(const SimTime& other) const { return _tick <= other._tick; }
  bool operator>(const SimTime& other) const { return _tick > other._tick; }
  bool operator>=(const SimTime& other) const { return _tick >= other._tick; }

private:
  TimeTickType _tick;
};

inline std::ostream& operator<<(std::ostream& out, const SimTime& time) {
  return out << time.getTick();
}

} // namespace dueca

namespace dueca_layer {

/// A parameter of this type takes a tick or any kind of span, where DUECA has an overload for each.
struct When : dueca::DataTimeSpec {
  When(dueca::TimeTickType tick) : DataTimeSpec(tick) {}
  When(const dueca::DataTimeSpec& time) : DataTimeSpec(time) {}
  When(const dueca::TimeSpec& time) : DataTimeSpec(time) {}
  When(const dueca::SimTime& time) : DataTimeSpec(time.getTick()) {}
};

} // namespace dueca_layer
