// The Newton-Euler equations of a body over a flat earth.
#pragma once

#include "matrices.hxx"
#include "quaternions.hxx"

using Vector3 = Eigen::Vector3d;
using Vector4 = Eigen::Vector4d;
using Matrix3 = Eigen::Matrix3d;
using Matrix4 = Eigen::Matrix4d;

/// The state has the velocity in body axes (0 to 2), the position in earth axes (3 to 5), the body
/// rates (6 to 8), the attitude quaternion with its scalar part last (9 to 12), and any extra
/// states.
class RigidBody {
public:
  RigidBody(double body_mass, double Jxx, double Jyy, double Jzz, double Jxy, double Jxz,
            double Jyz, int extra_states = 0)
      : x(Vector::Zero(13 + extra_states)), mass(body_mass) {
    _inertia << Jxx, -Jxy, -Jxz, -Jxy, Jyy, -Jyz, -Jxz, -Jyz, Jzz;
    _inverse_inertia = _inertia.inverse();
    x[12] = 1;
  }
  virtual ~RigidBody() = default;

  /// The position comes first here, unlike in the state.
  void initialize(double north, double east, double down, double u, double v, double w, double roll,
                  double pitch, double yaw, double p, double q, double r) {
    double attitude[4];
    dueca::phithtpsi2Q(attitude, roll, pitch, yaw);
    x.head<13>() << u, v, w, north, east, down, p, q, r, attitude[1], attitude[2], attitude[3],
        attitude[0];
    refreshAxes();
    output();
  }

  const Vector& X() const { return x; }
  /// Returns the matrix that turns earth axes into body axes.
  const Matrix3& A() const { return _to_body; }

  template <class State> void setState(const State& state) {
    x = state;
    refreshAxes();
  }
  template <class State> void changeState(const State& change) {
    x += change;
    refreshAxes();
  }

  // The loads add up until `zeroForces`. A point is in body axes.
  void zeroForces() { _force = _moment = _gravity = Vector3::Zero(); }
  void applyBodyMoment(const Vector3& moment) { _moment += moment; }
  void applyBodyForce(const Vector3& force, const Vector3& point) {
    _force += force;
    _moment += point.cross(force);
  }
  void applyInertialForce(const Vector3& force, const Vector3& point) {
    applyBodyForce(_to_body * force, point);
  }
  void addInertialGravity(const Vector3& acceleration) { _gravity += _to_body * acceleration; }

  /// Fills in the first 13 elements.
  template <class Slope> void derivative(Slope& slope, double /*offset*/ = 0) {
    const Vector3 velocity = x.segment<3>(0);
    const Vector3 rates = x.segment<3>(6);
    const Vector3 axis = x.segment<3>(9);
    slope.segment(0, 3) = _force / mass + _gravity - rates.cross(velocity);
    slope.segment(3, 3) = _to_body.transpose() * velocity;
    slope.segment(6, 3) = _inverse_inertia * (_moment - rates.cross(_inertia * rates));
    slope.segment(9, 3) = (x[12] * rates + axis.cross(rates)) / 2;
    slope[12] = -axis.dot(rates) / 2;
  }

  /// Gives the force per mass, and then the angular acceleration from the moments alone.
  template <class Result> void specific(Result& result) const {
    const Vector3 angular = _inverse_inertia * _moment;
    for (int axis = 0; axis < 3; ++axis) {
      result[axis] = _force[axis] / mass;
      result[axis + 3] = angular[axis];
    }
  }

  /// Refreshes the six values below.
  void output() {
    const Vector4 attitude = unitAttitude();
    _outputs << x.head<3>().norm(), std::atan2(x[2], x[0]), std::atan2(x[1], x[0]),
        dueca::Q2phi(attitude), dueca::Q2tht(attitude), dueca::Q2psi(attitude);
  }
  const double& V() const { return _outputs[0]; }
  const double& alpha() const { return _outputs[1]; }
  const double& beta() const { return _outputs[2]; }
  const double& phi() const { return _outputs[3]; }
  const double& theta() const { return _outputs[4]; }
  const double& psi() const { return _outputs[5]; }

  double getMass() const { return mass; }
  /// The inertia scales with the mass.
  void setMass(double new_mass) {
    _inertia *= new_mass / mass;
    _inverse_inertia *= mass / new_mass;
    mass = new_mass;
  }
  void changeMass(double change) { setMass(mass + change); }

protected:
  Vector x;
  double mass;

private:
  Vector4 unitAttitude() const { return Vector4(x[12], x[9], x[10], x[11]).normalized(); }

  void refreshAxes() { dueca::Q2R(_to_body.transpose(), unitAttitude()); }

  Matrix3 _inertia;
  Matrix3 _inverse_inertia;
  Matrix3 _to_body = Matrix3::Identity();
  Vector3 _force = Vector3::Zero();
  Vector3 _moment = Vector3::Zero();
  Vector3 _gravity = Vector3::Zero();
  Eigen::Matrix<double, 6, 1, Eigen::DontAlign> _outputs = Eigen::Matrix<double, 6, 1>::Zero();
};
