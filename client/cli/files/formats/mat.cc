#include "client/cli/files/formats/mat.h"

#include <hdf5.h>
#include <matio.h>

#include <filesystem>
#include <functional>
#include <map>
#include <nlohmann/json.hpp>

#include "absl/strings/str_cat.h"
#include "client/cli/files/confined.h"
#include "client/cli/files/formats/mat_sizes.h"
#include "client/cli/files/text.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

using File = std::unique_ptr<mat_t, decltype(&Mat_Close)>;
using Node = std::unique_ptr<matvar_t, decltype(&Mat_VarFree)>;
using Visit = std::function<absl::Status(const std::string& name, const matvar_t&)>;

// matio reports most failures only to its log.
std::string& LastError() {
  static auto* const error_text = new std::string;
  return *error_text;
}

// matio reads a version 7.3 file's class names as terminated strings of their stored length. Where
// they are padded instead, as h5py writes them, HDF5 would cut off the last letter.
herr_t KeepString(hid_t from, hid_t to, H5T_cdata_t* step, size_t /*count*/, size_t /*stride*/,
                  size_t /*background_stride*/, void* /*data*/, void* /*background*/,
                  hid_t /*transfer*/) {
  return step->command != H5T_CONV_INIT || H5Tget_size(from) == H5Tget_size(to) ? 0 : -1;
}

absl::StatusOr<File> Open(const std::string& path) {
  H5Tregister(H5T_PERS_SOFT, "keep strings", H5T_C_S1, H5T_C_S1, KeepString);
  // Later versions of matio make the message const.
  Mat_LogInitFunc("precoder", [](int level, auto* message) {
    if (level <= (MATIO_LOG_LEVEL_CRITICAL)) LastError() = message;
  });
  File file(Mat_Open(path.c_str(), MAT_ACC_RDONLY), Mat_Close);
  if (file == nullptr) return BadInput("it is not a MAT file, or it is cut short or damaged");
  return file;
}

Shape ShapeOfNode(const matvar_t& node) {
  Shape shape;
  for (int axis = 0; node.dims != nullptr && axis < node.rank; ++axis) {
    shape.push_back(static_cast<uint32_t>(std::min<size_t>(node.dims[axis], UINT32_MAX)));
  }
  return shape;
}

absl::Status VisitLeaves(const std::string& name, const matvar_t& node, const Visit& visit) {
  const bool is_struct = node.class_type == MAT_C_STRUCT;
  if (!is_struct && node.class_type != MAT_C_CELL) return visit(name, node);
  if (node.data == nullptr) return absl::OkStatus();
  const size_t fields = is_struct ? Mat_VarGetNumberOfFields(const_cast<matvar_t*>(&node)) : 1;
  const size_t children = node.nbytes / sizeof(matvar_t*);
  for (size_t k = 0; fields > 0 && k < children; ++k) {
    const matvar_t* child = static_cast<matvar_t**>(node.data)[k];
    if (child == nullptr) continue;
    const std::string own =
        !is_struct
            ? absl::StrCat(name, "{", k + 1, "}")
            : absl::StrCat(name, children > fields ? absl::StrCat("(", k / fields + 1, ")") : "",
                           ".", Mat_VarGetStructFieldnames(&node)[k % fields]);
    RETURN_IF_ERROR(VisitLeaves(own, *child, visit));
  }
  return absl::OkStatus();
}

// Each variable that has a name; with its data if `needs_data` says so, and otherwise perhaps not.
absl::Status VisitFile(const std::string& path,
                       const std::function<bool(const std::string&)>& needs_data,
                       const Visit& visit) {
  ASSIGN_OR_RETURN(const File file, Open(path));
  for (Node node(nullptr, Mat_VarFree);
       node.reset(Mat_VarReadNextInfo(file.get())), node != nullptr;) {
    if (node->name == nullptr || node->name[0] == '\0') continue;
    const std::string name = node->name;
    if (needs_data(name)) {
      LastError().clear();
      if (Mat_VarReadDataAll(file.get(), node.get()) != 0) {
        return BadInput("its variable %s is damaged: %s", Quoted(name), Quoted(LastError()));
      }
    }
    RETURN_IF_ERROR(VisitLeaves(name, *node, visit));
  }
  return absl::OkStatus();
}

template <class T>
double NumberAt(const void* data, size_t place) {
  return static_cast<double>(static_cast<const T*>(data)[place]);
}

struct NumberClass {
  const char* name;
  double (*at)(const void*, size_t);
};

NumberClass ClassOf(const matvar_t& node) {
  switch (node.isLogical != 0 ? MAT_C_EMPTY : node.class_type) {
    case MAT_C_DOUBLE:
      return {"double", NumberAt<double>};
    case MAT_C_SINGLE:
      return {"single", NumberAt<float>};
    case MAT_C_INT8:
      return {"int8", NumberAt<int8_t>};
    case MAT_C_UINT8:
      return {"uint8", NumberAt<uint8_t>};
    case MAT_C_INT16:
      return {"int16", NumberAt<int16_t>};
    case MAT_C_UINT16:
      return {"uint16", NumberAt<uint16_t>};
    case MAT_C_INT32:
      return {"int32", NumberAt<int32_t>};
    case MAT_C_UINT32:
      return {"uint32", NumberAt<uint32_t>};
    case MAT_C_INT64:
      return {"int64", NumberAt<int64_t>};
    case MAT_C_UINT64:
      return {"uint64", NumberAt<uint64_t>};
    case MAT_C_CHAR:
      return {"text"};
    case MAT_C_SPARSE:
      return {"sparse; save full() of it"};
    default:
      return {node.isLogical != 0 ? "logical" : "object"};
  }
}

absl::StatusOr<v1::ComplexArray> ToArray(const std::string& name, const matvar_t& node) {
  const Shape shape = ShapeOfNode(node);
  ASSIGN_OR_RETURN(const size_t entries, CountEntries(shape));
  if (entries > 0 &&
      (node.data == nullptr || node.nbytes < entries * Mat_SizeOfClass(node.class_type))) {
    return BadInput("its variable %s has less data than its shape needs", Quoted(name));
  }
  v1::ComplexArray array = Zeros({shape.rbegin(), shape.rend()});
  const auto* split = static_cast<const mat_complex_split_t*>(node.data);
  const auto at = ClassOf(node).at;
  double* values = array.mutable_values()->mutable_data();
  for (size_t place = 0; place < entries; ++place) {
    values[2 * place] = at(node.isComplex != 0 ? split->Re : node.data, place);
    if (node.isComplex != 0) values[2 * place + 1] = at(split->Im, place);
  }
  return ReverseAxes(array);
}

// The child's answers cross the pipe as CBOR.
using Answer = nlohmann::json;

class Mat final : public Container {
 public:
  Mat(std::string path, uint64_t bytes) : path_(std::move(path)), bytes_(bytes) {
    format = "MAT";
    annotations.drops_last_axes = true;
  }

  absl::Status List() {
    ASSIGN_OR_RETURN(
        const Answer listed, InChild([&](Answer& answer) {
          return VisitFile(
              path_, [](const std::string&) { return false; },
              [&](const std::string& name, const matvar_t& node) {
                const auto [type, at] = ClassOf(node);
                answer.push_back({name, ShapeOfNode(node),
                                  absl::StrCat(node.isComplex != 0 ? "complex " : "", type),
                                  at != nullptr});
                return absl::OkStatus();
              });
        }));
    for (const Answer& each : listed) variables.push_back({each[0], each[1], each[2], each[3]});
    if (!variables.empty()) return absl::OkStatus();
    // matio gives MATLAB's objects no name, so they are not listed.
    return BadInput(
        "it has no plain arrays. Tables, strings and other objects cannot be read; save their "
        "numbers, as table2array gives them");
  }

  absl::StatusOr<std::vector<v1::ComplexArray>> Load(const std::vector<int>& wanted) override {
    std::map<std::string, size_t> places;
    for (const int index : wanted) places.emplace(variables[index].name, places.size());
    const auto holds_one = [&](const std::string& top) {
      const auto is_within = [&](const auto& entry) {
        return entry.first.substr(0, entry.first.find_first_of(".({")) == top;
      };
      return std::any_of(places.begin(), places.end(), is_within);
    };
    ASSIGN_OR_RETURN(const Answer loaded, InChild([&](Answer& answer) {
                       return VisitFile(
                           path_, holds_one,
                           [&](const std::string& name, const matvar_t& node) -> absl::Status {
                             const auto place = places.find(name);
                             if (place == places.end() || ClassOf(node).at == nullptr)
                               return absl::OkStatus();
                             ASSIGN_OR_RETURN(const v1::ComplexArray array, ToArray(name, node));
                             answer[place->second] = array.SerializeAsString();
                             return absl::OkStatus();
                           });
                     }));
    std::vector<v1::ComplexArray> arrays(wanted.size());
    for (size_t k = 0; k < arrays.size(); ++k) {
      if (k < loaded.size() && loaded[k].is_string() &&
          arrays[k].ParseFromString(loaded[k].get_ref<const std::string&>()))
        continue;
      return BadInput("its variable %s is damaged", Quoted(variables[wanted[k]].name));
    }
    return arrays;
  }

 private:
  // Runs `fill` in a child process, since matio may crash on a damaged file.
  absl::StatusOr<Answer> InChild(const std::function<absl::Status(Answer&)>& fill) const {
    // Zeros compress a thousandfold, and the child holds a few copies of an array.
    const uint64_t allowed = (uint64_t{256} << 20) + std::min(4000 * bytes_, uint64_t{6} << 30);
    ASSIGN_OR_RETURN(const std::string bytes,
                     RunConfined(allowed, [&]() -> absl::StatusOr<std::string> {
                       Answer answer = Answer::array();
                       RETURN_IF_ERROR(fill(answer));
                       std::string encoded;
                       Answer::to_cbor(answer, encoded);
                       return encoded;
                     }));
    return Answer::from_cbor(bytes);
  }

  std::string path_;
  uint64_t bytes_;
};

Node ToNode(const OutputArray& array) {
  Shape shape = array.shape;
  // MATLAB has no fewer than two axes.
  shape.resize(std::max<size_t>(shape.size(), 2), 1);
  std::vector<double> parts[2];
  ForEachIndex({shape.rbegin(), shape.rend()}, [&](const Shape& reversed) {
    const size_t place = PlaceOf({reversed.rbegin(), reversed.rend()}, shape);
    for (int part = 0; part < array.parts(); ++part)
      parts[part].push_back(array.values[place * array.parts() + part]);
  });
  std::vector<size_t> lengths(shape.begin(), shape.end());
  mat_complex_split_t split{parts[0].data(), parts[1].data()};
  const bool is_complex = array.parts() == 2;
  return {Mat_VarCreate(array.name.c_str(), MAT_C_DOUBLE, MAT_T_DOUBLE,
                        static_cast<int>(lengths.size()), lengths.data(),
                        is_complex ? static_cast<void*>(&split) : parts[0].data(),
                        is_complex ? MAT_F_COMPLEX : 0),
          Mat_VarFree};
}

}  // namespace

absl::StatusOr<std::unique_ptr<Container>> OpenMat(const std::string& path) {
  std::error_code error;
  const uintmax_t bytes = std::filesystem::file_size(path, error);
  if (error) return BadInput("a MAT file must be a regular file");
  RETURN_IF_ERROR(CheckMatSizes(path));
  auto file = std::make_unique<Mat>(path, bytes);
  RETURN_IF_ERROR(file->List());
  return file;
}

absl::Status WriteMat(const std::string& path, const std::vector<OutputArray>& arrays,
                      const std::string& settings) {
  std::vector<Node> nodes;
  nodes.reserve(arrays.size() + 1);
  for (const OutputArray& array : arrays) nodes.push_back(ToNode(array));
  std::string text = settings;
  size_t lengths[] = {1, text.size()};
  nodes.emplace_back(Mat_VarCreate("settings", MAT_C_CHAR, MAT_T_UINT8, 2, lengths, text.data(), 0),
                     Mat_VarFree);

  File file(Mat_CreateVer(path.c_str(), "MATLAB 5.0 MAT-file, written by precoder", MAT_FT_MAT5),
            Mat_Close);
  bool written = file != nullptr;
  for (const Node& node : nodes) {
    written = written && node != nullptr &&
              Mat_VarWrite(file.get(), node.get(), MAT_COMPRESSION_NONE) == 0;
  }
  file.reset();
  // matio does not notice a full disk, so the last variable is looked for.
  const absl::StatusOr<std::unique_ptr<Container>> again = OpenMat(path);
  if (written && again.ok() && (*again)->variables.size() == nodes.size()) return absl::OkStatus();
  return absl::UnavailableError("it could not be written in full");
}

}  // namespace precoder::cli
