// Converting between the counts of a device and physical values.
#pragma once

#include <functional>

#include "functions.hxx"

namespace dueca {

class InputCalibrator {
public:
  /// It keeps a copy of the function, and starts at the middle of the range.
  template <class F>
  InputCalibrator(int least, int most, const F& function)
      : _least(least), _most(most), _function(function) {
    _raw = (least + most) / 2;
    _value = _function(0.5 * (least + most));
  }

  void newConversion(int count);
  double operator()() const { return _value; }
  operator double() const { return _value; }
  /// Returns the last count, also if that was out of range.
  int raw() const { return _raw; }
  /// Returns 0 if `value` is within one count, ±1 within two, and else ±2. It is positive if
  /// `value` is higher.
  int bitDifference(double value) const;

private:
  int _least;
  int _most;
  std::function<double(double)> _function;
  int _raw;
  double _value;
};

class OutputCalibrator {
public:
  /// With a `carry` of 1, each rounding error is made up for in the next conversion.
  template <class F>
  OutputCalibrator(double lowest, double highest, int least, int most, const F& function,
                   double carry = 0)
      : _lowest(lowest), _highest(highest), _least(least), _most(most), _function(function),
        _carry(std::min(std::max(carry, 0.0), 1.0)) {
    *this = 0.0;
  }

  OutputCalibrator& operator=(double value);
  OutputCalibrator& operator+=(double change) { return *this = _value + change; }
  operator double() const { return _value; }
  int newConversion();
  /// Returns the last count, before it was limited.
  int raw() const { return _raw; }

private:
  double _lowest;
  double _highest;
  int _least;
  int _most;
  std::function<double(double)> _function;
  double _carry;
  double _value = 0;
  double _remainder = 0;
  int _raw = 0;
};

} // namespace dueca
