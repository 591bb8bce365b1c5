#include "proto/wire/json.h"

#include <google/protobuf/io/zero_copy_stream_impl_lite.h>
#include <google/protobuf/util/json_util.h>
#include <google/protobuf/util/type_resolver_util.h>

#include <nlohmann/json.hpp>
#include <set>
#include <vector>

#include "absl/strings/ascii.h"
#include "core/runtime/errors.h"

namespace precoder::wire {
namespace {

namespace protobuf = google::protobuf;

// A parser's message quotes the input, which may be long, and need not be text.
std::string Excerpt(std::string_view message) {
  constexpr size_t kLongest = 300;
  std::string excerpt(message.substr(0, kLongest));
  for (char& letter : excerpt) letter = absl::ascii_isprint(letter) ? letter : '?';
  return excerpt;
}

// Finds what is wrong with a text whatever the message, without building a tree.
class Inspector final : public nlohmann::json::json_sax_t {
 public:
  const absl::Status& fault() const { return fault_; }

  bool null() override {
    if (open_.empty() || !open_.back().is_list) return Value();
    return Fail(BadInput("the request has null in a list"));
  }
  bool boolean(bool /*value*/) override { return Value(); }
  bool number_integer(number_integer_t /*value*/) override { return Value(); }
  bool number_unsigned(number_unsigned_t /*value*/) override { return Value(); }
  bool number_float(number_float_t /*value*/, const string_t& /*text*/) override { return Value(); }
  bool string(string_t& /*value*/) override { return Value(); }
  bool binary(binary_t& /*value*/) override { return Value(); }
  bool start_object(size_t /*size*/) override { return Open(/*is_list=*/false); }
  bool start_array(size_t /*size*/) override { return Value() && Open(/*is_list=*/true); }
  bool end_object() override { return Close(); }
  bool end_array() override { return Close(); }

  bool key(string_t& name) override {
    // Protobuf takes snr_db and snrDb for the same field.
    std::string field = absl::AsciiStrToLower(name);
    std::erase(field, '_');
    std::set<std::string>& keys = open_.back().keys;
    if (keys.size() == kMostKeys)
      return Fail(BadInput("the request has an object of over %d keys", kMostKeys));
    return keys.insert(field).second ||
           Fail(BadInput("the request has the key \"%s\" twice", Excerpt(name)));
  }

  bool parse_error(size_t /*position*/, const std::string& /*token*/,
                   const nlohmann::json::exception& error) override {
    const std::string_view what = error.what();
    return Fail(BadInput("the request is not JSON in UTF-8: %s",
                         Excerpt(what.substr(what.find("] ") + 2))));
  }

 private:
  // Both are several times what any request needs.
  static constexpr size_t kDeepest = 32;
  static constexpr size_t kMostKeys = 256;

  struct Container {
    bool is_list;
    std::set<std::string> keys;
  };

  bool Value() { return !open_.empty() || Fail(BadInput("the request must be a JSON object")); }

  bool Open(bool is_list) {
    open_.push_back({is_list});
    return open_.size() <= kDeepest ||
           Fail(BadInput("the request is nested more than %d deep", kDeepest));
  }

  bool Close() {
    open_.pop_back();
    return true;
  }

  bool Fail(absl::Status fault) {
    fault_ = std::move(fault);
    return false;
  }

  std::vector<Container> open_;
  absl::Status fault_;
};

class StoppableText final : public protobuf::io::ZeroCopyInputStream {
 public:
  StoppableText(std::string_view text, absl::FunctionRef<bool()> should_stop)
      : text_(text.data(), static_cast<int>(text.size()), /*block_size=*/1 << 20),
        should_stop_(should_stop) {}

  bool stopped() const { return stopped_; }

  bool Next(const void** data, int* size) override {
    stopped_ = should_stop_();
    return !stopped_ && text_.Next(data, size);
  }
  void BackUp(int count) override { text_.BackUp(count); }
  bool Skip(int count) override { return text_.Skip(count); }
  int64_t ByteCount() const override { return text_.ByteCount(); }

 private:
  protobuf::io::ArrayInputStream text_;
  absl::FunctionRef<bool()> should_stop_;
  bool stopped_ = false;
};

}  // namespace

absl::Status FromJson(std::string_view text, protobuf::Message& message,
                      absl::FunctionRef<bool()> should_stop) {
  constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";
  if (Inspector inspector; !nlohmann::json::sax_parse(text, &inspector)) return inspector.fault();
  if (text.starts_with(kByteOrderMark)) text.remove_prefix(kByteOrderMark.size());

  static protobuf::util::TypeResolver* const types =
      protobuf::util::NewTypeResolverForDescriptorPool("",
                                                       protobuf::DescriptorPool::generated_pool());
  const protobuf::Descriptor& type = *message.GetDescriptor();
  StoppableText input(text, should_stop);
  std::string binary;
  protobuf::io::StringOutputStream output(&binary);
  const auto status =
      protobuf::util::JsonToBinaryStream(types, "/" + type.full_name(), &input, &output);
  if (input.stopped()) return absl::CancelledError("the call ended while its request was read");
  if (status.ok() && message.ParseFromString(binary)) return absl::OkStatus();
  return BadInput("the request is not a %s: %s", type.name(),
                  Excerpt({status.message().data(), status.message().size()}));
}

std::string ToJson(const protobuf::Message& message) {
  protobuf::util::JsonPrintOptions options;
  options.always_print_primitive_fields = true;
  std::string text;
  (void)protobuf::util::MessageToJsonString(message, &text, options);
  return text;
}

}  // namespace precoder::wire
