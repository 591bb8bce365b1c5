#include "server/http/json_call.h"

#include <google/protobuf/message.h>

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/runtime/status_macros.h"
#include "proto/wire/json.h"
#include "proto/wire/parse.h"
#include "server/transport/buffers.h"

namespace precoder::server {
namespace {

// While it is parsed, a JSON value is held in protobuf's buffers, in the message and as bytes. The
// costliest is an empty message in a list.
constexpr int64_t kBytesForValue = 64;
// A double's 8 bytes take up to 25 as text, in a string that doubles as it grows.
constexpr int64_t kTextForByte = 8;

std::unique_ptr<google::protobuf::Message> NewMessage(const google::protobuf::Descriptor* type) {
  return std::unique_ptr<google::protobuf::Message>(
      google::protobuf::MessageFactory::generated_factory()->GetPrototype(type)->New());
}

}  // namespace

JsonCall::JsonCall(Gateway& gateway, const Gateway::Rpc& rpc, std::string_view requests,
                   Caller caller)
    : gateway_(gateway),
      rpc_(rpc),
      caller_(std::move(caller)),
      unsent_(requests),
      response_memory_(gateway.parts().resources.memory) {
  const std::optional<grpc::ByteBuffer> first = TakeRequest();
  if (status_.ok()) Start();
  if (stream_) Send(first);
}

JsonCall::~JsonCall() {
  if (stream_) {
    context_.TryCancel();
    Finish();
  }
  queue_.Shutdown();
  void* tag = nullptr;
  for (bool ok = false; queue_.Next(&tag, &ok);) {
  }
}

void JsonCall::Start() {
  context_.set_deadline(caller_.deadline);
  // gRPC aborts on a header that is not printable. A token that is not cannot be the right one.
  if (std::ranges::all_of(caller_.authorization, [](char c) { return c >= ' ' && c <= '~'; }))
    context_.AddMetadata("authorization", caller_.authorization);
  context_.AddMetadata(kHttpPeerHeader, caller_.peer);
  stream_ = gateway_.Start(rpc_, context_, queue_, &writing_);
  if (!stream_) return Fail(absl::UnavailableError("the server is stopping"));
  writing_.pending = true;
  Await(writing_);
}

std::optional<std::string_view> JsonCall::Next() {
  if (!stream_) return std::nullopt;
  grpc::ByteBuffer bytes;
  reading_.pending = true;
  stream_->Read(&bytes, &reading_);
  while (reading_.pending) {
    if (!all_sent_ && !writing_.pending && writing_.succeeded) Send(TakeRequest());
    Poll();
  }
  if (reading_.succeeded) {
    const absl::Status decoded = Decode(bytes);
    if (decoded.ok()) return response_;
    status_ = decoded;
    context_.TryCancel();
  }
  Finish();
  return std::nullopt;
}

std::optional<grpc::ByteBuffer> JsonCall::TakeRequest() {
  std::string_view json;
  std::string place;
  if (rpc_.client_streaming()) {
    while (json.find_first_not_of(" \t\r\n") == json.npos) {
      if (unsent_.empty()) return std::nullopt;
      json = unsent_.substr(0, std::min(unsent_.find('\n'), unsent_.size() - 1) + 1);
      unsent_.remove_prefix(json.size());
      ++lines_taken_;
    }
    place = absl::StrCat("line ", lines_taken_, ": ");
  } else {
    if (lines_taken_++ > 0) return std::nullopt;
    json = unsent_;
  }
  grpc::ByteBuffer bytes;
  const absl::Status encoded = Encode(json, bytes);
  if (encoded.ok()) return bytes;
  Fail(Prefixed(place, encoded));
  return std::nullopt;
}

absl::Status JsonCall::Encode(std::string_view json, grpc::ByteBuffer& bytes) {
  MemoryBudget::Share memory(gateway_.parts().resources.memory);
  RETURN_IF_ERROR(
      memory.Resize(2 * std::ssize(json) + kBytesForValue * std::ranges::count(json, ',')));
  const auto request = NewMessage(rpc_.input_type());
  const absl::Status parsed =
      wire::FromJson(json, *request, [this] { return IsLate() || caller_.has_gone(); });
  if (absl::IsCancelled(parsed) && IsLate())
    return absl::DeadlineExceededError("the deadline passed while the request was read");
  RETURN_IF_ERROR(parsed);
  bytes = ToByteBuffer(*request);
  return absl::OkStatus();
}

absl::Status JsonCall::Decode(grpc::ByteBuffer& bytes) {
  RETURN_IF_ERROR(
      Prefixed("with its answer as JSON, ",
               response_memory_.Resize(kTextForByte * static_cast<int64_t>(bytes.Length()))));
  const auto response = NewMessage(rpc_.output_type());
  if (!wire::Parse(bytes, *response)) return absl::InternalError("the answer does not parse");
  response_ = wire::ToJson(*response) + '\n';
  return response_memory_.Resize(static_cast<int64_t>(response_.capacity()));
}

// A bad line closes the stream, so the lines before it still get their answers.
void JsonCall::Send(const std::optional<grpc::ByteBuffer>& request) {
  writing_.pending = true;
  all_sent_ = !request;
  request ? stream_->Write(*request, &writing_) : stream_->WritesDone(&writing_);
}

void JsonCall::Poll() {
  constexpr std::chrono::milliseconds kInterval(20);
  void* tag = nullptr;
  bool ok = false;
  if (queue_.AsyncNext(&tag, &ok, std::chrono::system_clock::now() + kInterval) ==
      grpc::CompletionQueue::GOT_EVENT) {
    *static_cast<Operation*>(tag) = {.succeeded = ok};
  } else if (caller_.has_gone()) {
    context_.TryCancel();
  }
}

void JsonCall::Await(const Operation& operation) {
  while (operation.pending) Poll();
}

void JsonCall::Finish() {
  grpc::Status end;
  reading_.pending = true;
  stream_->Finish(&end, &reading_);
  Await(reading_);
  Await(writing_);
  stream_.reset();
  // An error of the service's concerns an earlier line than one that was found here.
  const bool is_ours = !status_.ok() && end.error_code() == grpc::StatusCode::CANCELLED;
  if (end.ok() || is_ours) return;
  status_ = {static_cast<absl::StatusCode>(end.error_code()), end.error_message()};
  if (absl::IsDeadlineExceeded(status_))
    status_ = absl::DeadlineExceededError("the deadline passed before the answer was ready");
}

// For what the service itself never sees.
void JsonCall::Fail(const absl::Status& status) {
  status_ = status;
  gateway_.parts().Report(rpc_.name().c_str(), status,
                          {.unreadable = absl::IsInvalidArgument(status)}, caller_.peer);
}

}  // namespace precoder::server
