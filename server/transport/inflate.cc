#include "server/transport/inflate.h"

#include <grpc/byte_buffer.h>
#include <zlib.h>

#include <algorithm>
#include <span>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::server {

absl::Status Inflate(grpc::ByteBuffer& message,
                     absl::FunctionRef<absl::Status(int64_t bytes)> allow) {
  RETURN_IF_ERROR(allow(static_cast<int64_t>(message.Length())));
  // The C++ class has no accessor for the compression, but asserts that it is just this pointer.
  const grpc_byte_buffer* raw = *reinterpret_cast<grpc_byte_buffer**>(&message);
  if (raw == nullptr || raw->data.raw.compression == GRPC_COMPRESS_NONE) return absl::OkStatus();

  z_stream stream{};
  // The window's bits, and 32 more to take either header.
  if (inflateInit2(&stream, MAX_WBITS + 32) != Z_OK)
    return absl::ResourceExhaustedError("out of memory");
  const absl::Cleanup end = [&] { inflateEnd(&stream); };
  const grpc_slice_buffer& given = raw->data.raw.slice_buffer;
  std::span<grpc_slice> inputs(given.slices, given.count);
  std::vector<grpc::Slice> pieces;
  for (int result = Z_OK; result != Z_STREAM_END;) {
    for (; stream.avail_in == 0 && !inputs.empty(); inputs = inputs.subspan(1)) {
      stream.next_in = GRPC_SLICE_START_PTR(inputs[0]);
      stream.avail_in = GRPC_SLICE_LENGTH(inputs[0]);
    }
    if (stream.avail_out == 0) {
      stream.avail_out = std::clamp<uLong>(stream.total_out, 4 << 10, 1 << 20);
      stream.next_out = const_cast<uint8_t*>(pieces.emplace_back(size_t{stream.avail_out}).begin());
    }
    result = inflate(&stream, Z_NO_FLUSH);
    if (result != Z_OK && result != Z_STREAM_END)
      return BadInput("the message does not decompress");
    RETURN_IF_ERROR(allow(static_cast<int64_t>(stream.total_out)));
  }
  pieces.back() = pieces.back().sub(0, pieces.back().size() - stream.avail_out);
  grpc::ByteBuffer inflated(pieces.data(), pieces.size());
  message.Swap(&inflated);
  return absl::OkStatus();
}

}  // namespace precoder::server
