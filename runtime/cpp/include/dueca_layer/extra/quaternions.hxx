// Quaternions in anything that can be indexed. The scalar part comes first.
#pragma once

#include "../config.hxx"

#define RvPQuat_hxx

namespace dueca {

const int qW = 0;
const int qX = 1;
const int qY = 2;
const int qZ = 3;

// The three angles are roll, pitch and yaw, which are applied in the opposite order.

template <class Q> double Q2phi(const Q& q) {
  return std::atan2(2.0 * (q[qY] * q[qZ] + q[qW] * q[qX]),
                    1.0 * (q[qW] * q[qW] - q[qX] * q[qX] - q[qY] * q[qY] + q[qZ] * q[qZ]));
}

template <class Q> double Q2tht(const Q& q) {
  return std::asin(std::min(std::max(2.0 * (q[qW] * q[qY] - q[qX] * q[qZ]), -1.0), 1.0));
}

template <class Q> double Q2psi(const Q& q) {
  return std::atan2(2.0 * (q[qX] * q[qY] + q[qW] * q[qZ]),
                    1.0 * (q[qW] * q[qW] + q[qX] * q[qX] - q[qY] * q[qY] - q[qZ] * q[qZ]));
}

/// Hamilton's product. The result may be one of the factors.
template <class Result, class A, class B> void QxQ(Result&& result, const A& a, const B& b) {
  double product[4] = {1.0 * a[qW] * b[qW], 0, 0, 0};
  for (int axis = qX; axis <= qZ; ++axis) {
    const int next = axis % 3 + 1;
    const int last = next % 3 + 1;
    product[qW] -= a[axis] * b[axis];
    product[axis] = a[qW] * b[axis] + a[axis] * b[qW] + a[next] * b[last] - a[last] * b[next];
  }
  for (int part = qW; part <= qZ; ++part) {
    result[part] = product[part];
  }
}

template <class Q> void phithtpsi2Q(Q&& q, double phi, double theta, double psi) {
  const double roll[] = {std::cos(phi / 2), std::sin(phi / 2), 0, 0};
  const double pitch[] = {std::cos(theta / 2), 0, std::sin(theta / 2), 0};
  double turn[] = {std::cos(psi / 2), 0, 0, std::sin(psi / 2)};
  dueca::QxQ(turn, turn, pitch);
  dueca::QxQ(q, turn, roll);
}

template <class Q> void Qconjugate(Q&& q) {
  for (int axis = qX; axis <= qZ; ++axis) {
    q[axis] = -q[axis];
  }
}

/// Fills in the matrix that turns body axes into earth axes.
template <class M, class Q> void Q2R(M&& matrix, const Q& q) {
  for (int row = 0; row < 3; ++row) {
    const int next = (row + 1) % 3;
    const int last = (row + 2) % 3;
    matrix(row, row) = 1 - 2 * (q[next + 1] * q[next + 1] + q[last + 1] * q[last + 1]);
    matrix(row, next) = 2 * (q[row + 1] * q[next + 1] - q[qW] * q[last + 1]);
    matrix(row, last) = 2 * (q[row + 1] * q[last + 1] + q[qW] * q[next + 1]);
  }
}

/// Fills in the matrix whose product with a vector is the cross product of `v` with that.
template <class M, class V> void cross_prod_matrix(M&& matrix, const V& v) {
  for (int row = 0; row < 3; ++row) {
    matrix(row, row) = 0;
    matrix(row, (row + 1) % 3) = -v[(row + 2) % 3];
    matrix(row, (row + 2) % 3) = v[(row + 1) % 3];
  }
}

template <class Q> std::ostream& printQ(std::ostream& out, const Q& q) {
  return out << '(' << q[qW] << ',' << q[qX] << ',' << q[qY] << ',' << q[qZ] << ')';
}

template <class Q> std::ostream& printPTP(std::ostream& out, const Q& q) {
  return out << '(' << Q2phi(q) << ',' << Q2tht(q) << ',' << Q2psi(q) << ')';
}

} // namespace dueca
