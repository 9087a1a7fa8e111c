// Functions from one number to another, for calibrating inputs and outputs.
#pragma once

#include "../config.hxx"

namespace dueca {

class SimpleFunction {
public:
  virtual ~SimpleFunction() = default;
  virtual double operator()(double x) const = 0;
  virtual std::ostream& print(std::ostream& out) const { return out << "SimpleFunction()"; }
};

inline std::ostream& operator<<(std::ostream& out, const SimpleFunction& function) {
  return function.print(out);
}

/// Its coefficients are in rising powers, so order n takes n + 1 of them.
class PolynomialN : public SimpleFunction {
public:
  PolynomialN() = default;
  PolynomialN(size_t order, const double coefficients[])
      : _coefficients(coefficients, coefficients + order + 1) {}
  template <class Container, class = typename Container::const_iterator>
  PolynomialN(const Container& coefficients)
      : _coefficients(coefficients.begin(), coefficients.end()) {}

  double operator()(double x) const override;
  std::ostream& print(std::ostream& out) const override;

private:
  std::vector<double> _coefficients;
};

/// Turns a count into a fraction of a turn in `[start, start + 1)`, and applies a polynomial to
/// that.
class CircularWithPoly : public SimpleFunction {
public:
  CircularWithPoly(double turns_per_count, double zero, double start, size_t order,
                   const double coefficients[])
      : _gain(turns_per_count), _zero(zero), _start(start), _polynomial(order, coefficients) {}

  double operator()(double x) const override;
  std::ostream& print(std::ostream& out) const override;

private:
  double _gain;
  double _zero;
  double _start;
  PolynomialN _polynomial;
};

/// Turns a count into an angle in `[start, start + range]`.
class Circular : public SimpleFunction {
public:
  Circular(double turns_per_count, double zero, double range, double start)
      : _gain(turns_per_count), _zero(zero), _range(range), _start(start) {}

  double operator()(double x) const override;
  std::ostream& print(std::ostream& out) const override;

private:
  double _gain;
  double _zero;
  double _range;
  double _start;
};

/// Gives the output that belongs to the nearest input, and to the lower one on a tie.
class StepsN : public SimpleFunction {
public:
  StepsN(size_t count, const double outputs[], const double inputs[]);

  double operator()(double x) const override;
  std::ostream& print(std::ostream& out) const override;

private:
  /// The pairs of an input and an output are sorted.
  std::vector<std::pair<double, double>> _steps;
};

/// The same with at least two steps.
class Steps : public StepsN {
public:
  Steps(size_t count, const double outputs[], const double inputs[]);
};

/// Draws from the standard normal distribution, with C's `random()`.
double randNormal();

} // namespace dueca
