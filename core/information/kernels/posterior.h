#ifndef PRECODER_CORE_INFORMATION_KERNELS_POSTERIOR_H_
#define PRECODER_CORE_INFORMATION_KERNELS_POSTERIOR_H_

// Exact a posteriori (MAP) detection on samples of symbols and noise: the integrand of mutual
// information, and the moments that give its gradient and the MMSE matrix.

#include <span>

#include "core/information/kernels/samples.h"
#include "core/linalg/matrix.h"
#include "core/model/constellation.h"

namespace precoder {

// A receiver sees y = R x + n, with R streams by streams, upper triangular and real on its
// diagonal. Each hypothesis x_k has the likelihood ratio, or weight,
//
//   w_k = p(y | x_k) / p(y | x) = exp(|n|^2 - |n + R d_k|^2),   d_k = x - x_k.
//
// The sent vector weighs 1, so the log-sum-exp needs no maximum taken out. Working with d_k rather
// than y keeps the noise from being rounded away at high SNR.
struct PosteriorModel {
  Alphabet alphabet;
  // R, with moderate gains: see gains.h.
  Matrix triangle;
  // If not empty, n is this unitary matrix times the drawn noise.
  Matrix noise_rotation;
  // Whether the receiver demaps each label bit by itself (BICM). Needs 2^k points on every stream.
  bool bitwise = false;
  // For a joint receiver, whether each loss includes a control variate: the posterior's entropy
  // less the loss, which is -<ln w>. The entropy is the loss's mean given y, so that averages to 0.
  // Only ScorePosteriors heeds this, and only at gains up to 45 dB.
  bool entropy_control = false;
};

// That control variate's coefficient. On Sobol points the best is about 0.5 at low SNR and 0.9 near
// saturation, and this cuts the standard error two- to fourfold between them.
inline constexpr float kEntropyShare = 2.0f / 3;

// Sums over samples, where <.> is the posterior mean: over hypotheses, with the weights w_k. For a
// joint receiver, second - mean_by_mean adds up the posterior covariance, whose mean is the MMSE
// matrix.
//
// For a bitwise receiver <.> stands for the sum over bits of the mean over all hypotheses, less the
// mean over those that share the sent bit. Either way a change dR changes the losses by
// -2 Re tr(dR^H (noise_by_mean + R second)).
struct PosteriorMoments {
  Matrix second;         // <d d^H>
  Matrix noise_by_mean;  // n <d>^H
  Matrix mean_by_mean;   // <d> <d>^H
};

// Writes each sample's loss in nats, laid out [draw][replicate]: ln of the sum of w_k, or for a
// bitwise receiver the sum over bits of -ln P(sent bit | y). The rate is the total bits less the
// mean loss. Also sets `moments`, unless it is null.
void ScorePosteriors(const PosteriorModel& model, std::span<const StreamDraws> draws,
                     std::span<float> losses, PosteriorMoments* moments);

// For the control variates: writes |n|^2 and |signal x + noise n|^2 for each sample, laid out
// [draw][replicate].
void MeasureEnergies(const Matrix& signal, const Matrix& noise, std::span<const StreamDraws> draws,
                     std::span<float> noise_energies, std::span<float> energies);

}  // namespace precoder

#endif  // PRECODER_CORE_INFORMATION_KERNELS_POSTERIOR_H_
