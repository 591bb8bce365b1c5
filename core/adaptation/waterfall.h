#ifndef PRECODER_CORE_ADAPTATION_WATERFALL_H_
#define PRECODER_CORE_ADAPTATION_WATERFALL_H_

// A codeword's error rate as a function of the information I per coded bit:
//
//   Q((x - threshold) / spread),   x = sqrt(-ln(1 - I)).
//
// The amplitude x grows as the square root of the SNR at both ends of its range. So the waterfall
// has about one width at every code rate, and its tail falls as a pairwise error probability does.

namespace precoder {

struct Waterfall {
  double threshold;
  double spread;
};

double AmplitudeOfInformation(double information);
double InformationOfAmplitude(double amplitude);

// The Gaussian tail function Q, and its inverse.
double GaussianTail(double deviations);
double InverseGaussianTail(double probability);

}  // namespace precoder

#endif  // PRECODER_CORE_ADAPTATION_WATERFALL_H_
