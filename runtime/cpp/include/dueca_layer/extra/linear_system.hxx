// Linear systems in discrete time. A continuous one is converted with a zero-order hold.
#pragma once

#include "matrices.hxx"

namespace dueca {

class LinSysException : public std::invalid_argument {
public:
  using std::invalid_argument::invalid_argument;
};

class LinearSystem {
public:
  LinearSystem() = default;
  /// The coefficients are in rising powers of s.
  LinearSystem(const Vector& numerator, const Vector& denominator, double dt) {
    createFromNumDen(numerator, denominator, dt);
  }
  LinearSystem(const Matrix& A, const Matrix& B, const Matrix& C, const Matrix& D, double dt) {
    createFromABCD(A, B, C, D, dt);
  }
  LinearSystem(const Matrix& Phi, const Matrix& Psi, const Matrix& C, const Matrix& D) {
    createFromPhiPsiCD(Phi, Psi, C, D);
  }
  virtual ~LinearSystem() = default;

  /// The state is in the controllable form: its first element is the input over the denominator.
  void createFromNumDen(const Vector& numerator, const Vector& denominator, double dt) {
    const Eigen::Index order = denominator.size() - 1;
    require(order >= 1 && numerator.size() >= 1 && numerator.size() <= order + 1 &&
                denominator[order] != 0,
            "the transfer function is not proper");
    Vector scaled = Vector::Zero(order + 1);
    scaled.head(numerator.size()) = numerator / denominator[order];
    Matrix A = Matrix::Zero(order, order);
    A.topRightCorner(order - 1, order - 1).setIdentity();
    A.row(order - 1) = -denominator.head(order).transpose() / denominator[order];
    const Matrix C = scaled.head(order).transpose() + scaled[order] * A.row(order - 1);
    createFromABCD(A, Vector::Unit(order, order - 1), C, Matrix::Constant(1, 1, scaled[order]), dt);
  }

  void createFromABCD(const Matrix& A, const Matrix& B, const Matrix& C, const Matrix& D,
                      double dt) {
    const Eigen::Index states = A.rows();
    require(A.cols() == states && B.rows() == states, "the sizes of A and B do not fit");
    Matrix joined = Matrix::Zero(states + B.cols(), states + B.cols());
    joined.topLeftCorner(states, states) = A * dt;
    joined.topRightCorner(states, B.cols()) = B * dt;
    const Matrix held = exponential(joined);
    createFromPhiPsiCD(held.topLeftCorner(states, states), held.topRightCorner(states, B.cols()), C,
                       D);
  }

  void createFromPhiPsiCD(const Matrix& Phi, const Matrix& Psi, const Matrix& C, const Matrix& D) {
    const Eigen::Index states = Phi.rows();
    require(Phi.cols() == states && Psi.rows() == states && C.cols() == states &&
                D.rows() == C.rows() && D.cols() == Psi.cols(),
            "the sizes of the matrices do not fit");
    _phi = Phi;
    _psi = Psi;
    _c = C;
    _d = D;
    _x = _next = Vector::Zero(states);
    _y = Vector::Zero(C.rows());
  }

  /// Moves the state, and returns the output of the new one.
  const Vector& step(const Vector& input) { return advance(input); }
  const Vector& step(double input) { return advance(Eigen::Map<const Vector>(&input, 1)); }

  void reset() {
    _x.setZero();
    _y.setZero();
  }
  void acceptState(const Vector& state) {
    require(state.size() == _x.size(), "the state has another size");
    _x = state;
  }

  const Vector& getX() const { return _x; }
  const Vector& getY() const { return _y; }
  const Matrix& getPhi() const { return _phi; }
  const Matrix& getPsi() const { return _psi; }
  const Matrix& getC() const { return _c; }
  const Matrix& getD() const { return _d; }

protected:
  virtual void limit(Vector& /*state*/) {}

  static void require(bool condition, const char* problem) {
    if (!condition) {
      throw LinSysException(problem);
    }
  }

private:
  const Vector& advance(const Eigen::Ref<const Vector>& input) {
    require(input.size() == _psi.cols(), "the input has another size");
    _next.noalias() = _phi.lazyProduct(_x) + _psi.lazyProduct(input);
    _x.swap(_next);
    limit(_x);
    _y.noalias() = _c.lazyProduct(_x) + _d.lazyProduct(input);
    return _y;
  }

  /// Sums the series for a matrix that is scaled down, and squares the result as often.
  static Matrix exponential(const Matrix& matrix) {
    require(matrix.allFinite(), "a coefficient is not finite");
    int halvings = 0;
    std::frexp(matrix.cwiseAbs().sum(), &halvings);
    halvings = std::max(halvings + 1, 0);
    const Matrix small = matrix * std::ldexp(1.0, -halvings);
    Matrix term = Matrix::Identity(matrix.rows(), matrix.cols());
    Matrix sum = term;
    for (int power = 1; power <= 18; ++power) {
      term = (term.lazyProduct(small) / power).eval();
      sum += term;
    }
    for (; halvings > 0; --halvings) {
      sum = sum.lazyProduct(sum).eval();
    }
    return sum;
  }

  Matrix _phi;
  Matrix _psi;
  Matrix _c;
  Matrix _d;
  Vector _x;
  Vector _next;
  Vector _y;
};

/// Keeps each element of its state between two limits.
class LimitedLinearSystem : public LinearSystem {
public:
  using LinearSystem::LinearSystem;

  void setSaturationLimits(const Vector& lower, const Vector& upper) {
    require(lower.size() == getX().size() && upper.size() == lower.size(),
            "the limits have another size than the state");
    _lower = lower;
    _upper = upper;
  }
  void setSaturationLimits(double lower, double upper) {
    setSaturationLimits(Vector::Constant(getX().size(), lower),
                        Vector::Constant(getX().size(), upper));
  }
  /// Tells whether the last step met a limit.
  bool isSaturated() const { return _is_saturated; }

protected:
  void limit(Vector& state) override {
    _is_saturated = _lower.size() == state.size() &&
                    (state.array() < _lower.array() || state.array() > _upper.array()).any();
    if (_is_saturated) {
      state = state.cwiseMax(_lower).cwiseMin(_upper);
    }
  }

private:
  Vector _lower;
  Vector _upper;
  bool _is_saturated = false;
};

/// The system 1/s.
class Integrator : public LimitedLinearSystem {
public:
  Integrator(double dt = 0.01) { setDT(dt); }
  Integrator(double lower, double upper, double dt = 0.01) : Integrator(dt) {
    setSaturationLimits(lower, upper);
  }

  /// The state stays as it is.
  void setDT(double dt) {
    const Vector state = getX().size() == 1 ? getX() : Vector::Zero(1);
    createFromPhiPsiCD(Matrix::Ones(1, 1), Matrix::Constant(1, 1, dt), Matrix::Ones(1, 1),
                       Matrix::Zero(1, 1));
    acceptState(state);
  }
};

} // namespace dueca
