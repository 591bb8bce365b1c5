#ifndef PRECODER_CORE_DESIGN_ATLAS_SHAPE_H_
#define PRECODER_CORE_DESIGN_ATLAS_SHAPE_H_

#include "absl/container/inlined_vector.h"
#include "core/information/curves/measure_curve.h"
#include "core/linalg/matrix.h"

namespace precoder {

// A precoded channel of n streams up to its scale: y = A x + CN(0, I), with
//
//   A = sqrt(t) diag(d) V,   d = amplitudes (n),   V = rotation (n by n).
//
// Eigenmodes with singular values s become that channel under the mixing B = sqrt(t) diag(d / s) V,
// which costs the power t sum((d_i / s_i)^2). So one curve of rate against the received SNR t tells
// what the shape achieves on every channel at every power.
struct Shape {
  // Descending, of unit norm.
  RealVector amplitudes;
  // Unitary.
  Matrix rotation;
  MeasuredCurve curve;

  // The shape of a channel that is not zero, by its SVD, without its curve. Negligible modes are
  // dropped, so that the shape serves channels that lack them.
  static Shape Of(const Matrix& a);

  // A at t = 1.
  Matrix Channel() const { return amplitudes.asDiagonal() * rotation; }

  // sqrt(t) d / s up to its scale, padded with zeros to the number of gains. Modes without gain get
  // nothing. Only the gains' ratios count, which keeps it finite at any scale.
  using Scales = absl::InlinedVector<double, 4>;
  Scales ScalesFor(const RealVector& gains) const;

  // B = diag(scales) V, padded likewise. It takes the memory of `spare`.
  Matrix Mixing(const Scales& scales, Matrix spare = {}) const;

  // Starts to load what ScalesFor and Mixing will read.
  void PrefetchMixing() const;
};

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_ATLAS_SHAPE_H_
