// The arithmetic of ticks. `runtime/clock.cxx` has what needs the node's clock.
#include "dueca_layer/time.hxx"

#include "dueca_layer/exceptions.hxx"

namespace dueca {

const TimeSpec TimeSpec::start_of_time(0U);
const TimeSpec TimeSpec::end_of_time(MAX_TIMETICK);

int DataTimeSpec::operator-(const DataTimeSpec& other) const {
  if (getValiditySpan() != other.getValiditySpan()) {
    dueca_layer::throwWith<TimeSpecSubtractFailed>("the two spans differ in length");
  }
  return static_cast<int>(validity_start - other.validity_start);
}

std::ostream& DataTimeSpec::print(std::ostream& out) const {
  return out << "DataTimeSpec(" << validity_start << ',' << validity_end << ')';
}
std::ostream& TimeSpec::print(std::ostream& out) const {
  return out << "TimeSpec(" << validity_start << ", " << validity_end << ')';
}

bool TimeSpec::advance(const DataTimeSpec& time) {
  return *this != time && TimeSpec::forceAdvance(time);
}

bool TimeSpec::advance(const TimeTickType& end) {
  return end != validity_end && TimeSpec::forceAdvance(DataTimeSpec(validity_end, end));
}

bool TimeSpec::forceAdvance(const TimeTickType& tick) {
  return TimeSpec::forceAdvance(DataTimeSpec(tick));
}

bool TimeSpec::forceAdvance(const DataTimeSpec& time) {
  validity_start = time.validity_start;
  validity_end = time.validity_end;
  return true;
}

void PeriodicTimeSpec::step() {
  validity_start += _period;
  validity_end = validity_start + _period;
}

bool PeriodicTimeSpec::advance(const TimeTickType& end) {
  const bool is_covered = static_cast<uint64_t>(validity_end) + _period <= end;
  if (is_covered) {
    step();
  }
  return is_covered;
}

bool PeriodicTimeSpec::greedyAdvance(const DataTimeSpec& time) {
  const bool is_touched = validity_end < time.validity_end;
  if (is_touched) {
    step();
  }
  return is_touched;
}

bool PeriodicTimeSpec::forceAdvance(const TimeTickType& tick) {
  if (tick < validity_start) {
    return false;
  }
  validity_start = tick - (tick - validity_start) % std::max(_period, 1U);
  validity_end = validity_start + _period;
  return true;
}

void PeriodicTimeSpec::slideAdvance(const TimeTickType& ticks) {
  validity_start += ticks;
  validity_end += ticks;
}

} // namespace dueca
