// One step of a model's differential equations, without the heap.
#pragma once

#include "matrices.hxx"

namespace dueca_layer {

/// Has `Count` vectors of a model's size, in memory of its own or in the caller's.
template <size_t Count> class Workspace {
public:
  explicit Workspace(size_t size) : _own(Count * size), _size(size) {}
  Workspace(double* memory, size_t size) : _given(memory), _size(size) {}

  VectorE operator[](size_t index) {
    return {(_given == nullptr ? _own.data() : _given) + index * _size,
            static_cast<Eigen::Index>(_size)};
  }

private:
  std::vector<double> _own;
  double* _given = nullptr;
  size_t _size;
};

} // namespace dueca_layer

class RungeKuttaWorkspace : public dueca_layer::Workspace<4> {
public:
  using Workspace::Workspace;
};

class EulerWorkspace : public dueca_layer::Workspace<1> {
public:
  using Workspace::Workspace;
};

/// Takes a classical fourth-order step. The model has `X()`, `setState` and `derivative`.
template <class Model>
void integrate_rungekutta(Model& model, RungeKuttaWorkspace& workspace, double dt) {
  VectorE start = workspace[0];
  VectorE slope = workspace[1];
  VectorE sum = workspace[2];
  VectorE trial = workspace[3];
  start = model.X();
  slope.setZero();
  model.derivative(slope, 0.0);
  sum = slope;
  for (int stage = 1; stage <= 3; ++stage) {
    const double offset = stage < 3 ? dt / 2 : dt;
    trial = start + offset * slope;
    model.setState(trial);
    model.derivative(slope, offset);
    sum += (stage < 3 ? 2.0 : 1.0) * slope;
  }
  trial = start + dt / 6 * sum;
  model.setState(trial);
}

/// Takes one Euler step. The model has `derivative` and `changeState`.
template <class Model> void integrate_euler(Model& model, EulerWorkspace& workspace, double dt) {
  VectorE change = workspace[0];
  change.setZero();
  model.derivative(change, 0.0);
  change *= dt;
  model.changeState(change);
}
