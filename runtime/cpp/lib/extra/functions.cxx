#include "dueca_layer/extra/calibrators.hxx"
#include "dueca_layer/printing.hxx"

namespace dueca {

namespace {

template <class T> T clamped(T value, T least, T most) {
  return std::min(std::max(value, least), most);
}

/// Draws from (0, 1].
double uniform() { return (static_cast<double>(random()) + 1) / 2147483648.0; }

} // namespace

double PolynomialN::operator()(double x) const {
  double sum = 0;
  for (auto coefficient = _coefficients.rbegin(); coefficient != _coefficients.rend();
       ++coefficient) {
    sum = sum * x + *coefficient;
  }
  return sum;
}

std::ostream& PolynomialN::print(std::ostream& out) const {
  dueca_layer::print(out << "PolynomialN(", _coefficients);
  return out << ')';
}

double CircularWithPoly::operator()(double x) const {
  const double turns = _gain * (x - _zero) - _start;
  return _polynomial(turns - std::floor(turns) + _start);
}

std::ostream& CircularWithPoly::print(std::ostream& out) const {
  return out << "CircularWithPoly(" << _gain << ',' << _zero << ',' << _start << ',' << _polynomial
             << ')';
}

double Circular::operator()(double x) const {
  const double turns = _gain * (x - _zero);
  const double first = _start / _range;
  // Both ends of the range are allowed, so a value moves only if it is outside.
  return _range * (turns + std::max(std::ceil(first - turns), 0.0) -
                   std::max(std::ceil(turns - first - 1), 0.0));
}

std::ostream& Circular::print(std::ostream& out) const {
  return out << "Circular(" << _gain << ',' << _zero << ',' << _range << ',' << _start << ')';
}

StepsN::StepsN(size_t count, const double outputs[], const double inputs[]) {
  if (count == 0) {
    throw std::invalid_argument("`StepsN` needs a step");
  }
  for (size_t index = 0; index < count; ++index) {
    _steps.emplace_back(inputs[index], outputs[index]);
  }
  std::sort(_steps.begin(), _steps.end());
}

double StepsN::operator()(double x) const {
  size_t index = 0;
  while (index + 1 < _steps.size() && x > (_steps[index].first + _steps[index + 1].first) / 2) {
    ++index;
  }
  return _steps[index].second;
}

std::ostream& StepsN::print(std::ostream& out) const {
  dueca_layer::print(out << "StepsN(", _steps);
  return out << ')';
}

Steps::Steps(size_t count, const double outputs[], const double inputs[])
    : StepsN(count, outputs, inputs) {
  if (count < 2) {
    throw std::invalid_argument("`Steps` needs two steps");
  }
}

double randNormal() {
  const double radius = std::sqrt(-2 * std::log(uniform()));
  return radius * std::cos(2 * M_PI * uniform());
}

void InputCalibrator::newConversion(int count) {
  _raw = count;
  _value = _function(clamped(count, _least, _most));
}

int InputCalibrator::bitDifference(double value) const {
  const auto is_within = [&](int counts) {
    return (value - _function(_raw - counts)) * (value - _function(_raw + counts)) < 0;
  };
  if (is_within(1)) {
    return 0;
  }
  return (is_within(2) ? 1 : 2) * (value > _function(_raw) ? 1 : -1);
}

OutputCalibrator& OutputCalibrator::operator=(double value) {
  _value = clamped(value, _lowest, _highest);
  return *this;
}

int OutputCalibrator::newConversion() {
  const double exact = _function(_value) + _carry * _remainder;
  _raw = static_cast<int>(std::lrint(exact));
  _remainder = exact - _raw;
  return clamped(_raw, _least, _most);
}

} // namespace dueca
