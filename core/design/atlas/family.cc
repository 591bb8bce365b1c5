#include "core/design/atlas/family.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "core/runtime/errors.h"

namespace precoder {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr std::string_view kMagic = "ATL1";
constexpr std::string_view kMagicWithSlopes = "ATL2";
constexpr size_t kHeaderBytes = 24;
constexpr float kSlopeSteps = 1024;
constexpr double kRotationSteps = 32767;

template <class T>
void Append(std::string& bytes, T value) {
  bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
}

// Past the end it reads zeros, so that a file is checked once, after it has been read.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : bytes_(bytes) {}

  template <class T>
  T Take() {
    T value{};
    if (place_ + sizeof value <= bytes_.size()) std::memcpy(&value, &bytes_[place_], sizeof value);
    place_ += sizeof value;
    return value;
  }

  bool overran() const { return place_ > bytes_.size(); }
  bool at_end() const { return place_ == bytes_.size(); }

 private:
  std::string_view bytes_;
  size_t place_ = 0;
};

Shape TakeShape(ByteReader& reader, int streams, bool has_slopes) {
  Shape shape{RealVector(streams), Matrix(streams, streams)};
  for (double& amplitude : shape.amplitudes) amplitude = reader.Take<float>();
  const auto take_part = [&]() -> double {
    return has_slopes ? reader.Take<int16_t>() / kRotationSteps : reader.Take<float>();
  };
  for (Complex& entry : shape.rotation.reshaped()) entry = {take_part(), take_part()};
  MeasuredCurve& curve = shape.curve;
  if (has_slopes) curve.first_knot = reader.Take<uint8_t>();
  curve.levels.resize(has_slopes ? reader.Take<uint8_t>() : MeasuredCurve::kKnots);
  for (double& level : curve.levels) level = reader.Take<float>();
  curve.rough = reader.Take<uint64_t>();
  if (has_slopes) curve.log_slopes.resize(streams, reader.Take<uint8_t>());
  for (float& slope : curve.log_slopes.reshaped()) slope = reader.Take<int16_t>() / kSlopeSteps;
  return shape;
}

void AppendShape(std::string& bytes, const Shape& shape, bool has_slopes) {
  for (const double amplitude : shape.amplitudes) Append<float>(bytes, amplitude);
  for (const Complex entry : shape.rotation.reshaped()) {
    for (const double part : {entry.real(), entry.imag()}) {
      has_slopes ? Append<int16_t>(bytes, std::lround(part * kRotationSteps))
                 : Append<float>(bytes, part);
    }
  }
  const MeasuredCurve& curve = shape.curve;
  if (has_slopes) {
    Append<uint8_t>(bytes, curve.first_knot);
    Append<uint8_t>(bytes, curve.levels.size());
  }
  for (const double level : curve.levels) Append<float>(bytes, level);
  Append<uint64_t>(bytes, curve.rough.to_ullong());
  if (has_slopes) Append<uint8_t>(bytes, curve.log_slopes.cols());
  for (const float slope : curve.log_slopes.reshaped())
    Append<int16_t>(bytes, std::lround(slope * kSlopeSteps));
}

}  // namespace

absl::StatusOr<Family> Family::Parse(std::string_view bytes) {
  const bool has_slopes = bytes.starts_with(kMagicWithSlopes);
  if (bytes.size() < kHeaderBytes || !(has_slopes || bytes.starts_with(kMagic))) {
    return BadInput("not an atlas file: it does not start with ATL1 or ATL2");
  }
  ByteReader reader(bytes.substr(kMagic.size()));
  const uint32_t streams = reader.Take<uint32_t>();
  const uint32_t shapes = reader.Take<uint32_t>();
  Family family{.streams = static_cast<int>(streams),
                .seed = reader.Take<uint32_t>(),
                .trials = reader.Take<uint32_t>(),
                .standard_error = reader.Take<float>()};
  bool sound = streams >= 1 && streams <= 32;
  while (sound && family.shapes.size() < shapes) {
    const MeasuredCurve& curve =
        family.shapes.emplace_back(TakeShape(reader, family.streams, has_slopes)).curve;
    sound = !reader.overran() && curve.levels.size() >= 3 &&
            curve.first_knot + curve.levels.size() <= MeasuredCurve::kKnots;
  }
  if (sound && reader.at_end()) return family;
  return BadInput("the atlas file is damaged: %d bytes do not hold %d shapes of %d streams",
                  bytes.size(), shapes, streams);
}

std::string Family::Serialize() const {
  const bool has_slopes = std::any_of(shapes.begin(), shapes.end(), [](const Shape& shape) {
    return shape.curve.log_slopes.size() > 0;
  });
  std::string bytes(has_slopes ? kMagicWithSlopes : kMagic);
  Append<uint32_t>(bytes, streams);
  Append<uint32_t>(bytes, shapes.size());
  Append(bytes, seed);
  Append(bytes, trials);
  Append(bytes, standard_error);
  for (const Shape& shape : shapes) AppendShape(bytes, shape, has_slopes);
  return bytes;
}

std::string FamilyName(const Constellation& constellation, int streams, Receiver receiver) {
  return absl::StrCat(constellation.name(), "-", streams, "-", NameOf(receiver));
}

}  // namespace precoder
