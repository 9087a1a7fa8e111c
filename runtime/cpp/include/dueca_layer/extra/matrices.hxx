// The names that modules have for Eigen's types. Modules repeat them, so they must be exactly
// these.
#pragma once

#if !__has_include(<Eigen/Dense>)
#error "this module uses Eigen; install it (on Debian: `apt install libeigen3-dev`)"
#endif

#include <Eigen/Dense>

#include "../config.hxx"

#define USING_EIGEN3

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using VectorE = Eigen::Map<Eigen::VectorXd>;
using MatrixE = Eigen::Map<Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>>;
