// All that asks the node's clock.
#include "dueca_layer/module.hxx"

namespace dueca {

namespace {

DuecaClock nodeClock() {
  DuecaClock clock{};
  dueca_layer::orThrow(dueca_clock(&clock));
  return clock;
}

/// Modules ask for it in every cycle, and it never changes.
double granule() {
  static const double seconds = nodeClock().granule;
  return seconds;
}

TimeTickType tickAt(double seconds) {
  return static_cast<TimeTickType>(
      std::min(std::nearbyint(std::max(seconds, 0.0) / granule()), 1.0 * MAX_TIMETICK));
}

} // namespace

TimeTickType SimTime::getTimeTick() {
  DuecaClock clock{};
  return dueca_clock(&clock) ? clock.now : 0;
}

DataTimeSpec DataTimeSpec::now() { return SimTime::now(); }
double DataTimeSpec::getDtInSeconds() const { return getValiditySpan() * granule(); }
int DataTimeSpec::getUsecsElapsed() const {
  return static_cast<int>(dueca_microseconds_since(validity_start));
}
DataTimeSpec DataTimeSpec::operator+(double seconds) const {
  return *this + static_cast<int>(std::lround(seconds / granule()));
}

TimeSpec::TimeSpec(double start, double end) : TimeSpec(tickAt(start), tickAt(end)) {
  if (start != end && validity_start == validity_end) {
    ++validity_end;
  }
}

Ticker* Ticker::single() {
  // It is never destroyed, so that static objects can use it to the last.
  static auto* const ticker = new Ticker();
  return ticker;
}

double Ticker::getDT() const { return getBaseIncrement() * granule(); }
double Ticker::getTimeGranule() const { return granule(); }
int Ticker::getBaseIncrement() const { return static_cast<int>(nodeClock().increment); }
int Ticker::getCompatibleIncrement() const {
  return static_cast<int>(nodeClock().compatible_increment);
}
TimeTickType Ticker::getIncrement(double seconds) const { return tickAt(seconds); }

PeriodicAlarm::PeriodicAlarm() : PeriodicAlarm(TimeSpec(0U, nodeClock().increment)) {}

Environment* Environment::getInstance() {
  static Environment environment;
  return &environment;
}

int Environment::getHighestPrio() const { return nodeClock().highest_level; }

} // namespace dueca
