// Lets `msgpack::pack` take channel classes and their members. A class becomes a map by member
// name.
#pragma once

#if !__has_include(<msgpack.hpp>)
#error                                                                                             \
    "this module uses MessagePack; install its C++ headers (on Debian: `apt install libmsgpack-cxx-dev`)"
#endif

#include <msgpack.hpp>

#include "access.hxx"
#include "exceptions.hxx"

namespace dueca {

/// A stream for `msgpack::pack`, which throws `AmorphStoreBoundary` when it is full.
struct MessageBuffer : dueca_layer::NotCopyable {
  explicit MessageBuffer(size_t size) : storage(size), capacity(size), buffer(storage.data()) {}

  void write(const char* bytes, size_t count) {
    AmorphStore(buffer + fill, capacity - fill).packData(bytes, count);
    fill += count;
  }
  const char* data() const { return buffer; }
  size_t size() const { return fill; }
  void reset() { fill = 0; }
  /// The buffer has one user, so giving it up only empties it.
  bool release() {
    reset();
    return true;
  }

  std::vector<char> storage;
  size_t capacity;
  size_t fill = 0;
  char* buffer;
};

} // namespace dueca

namespace dueca_layer {

template <class Packer> void packScalar(Packer& out, const Scalar& scalar) {
  switch (scalar.kind) {
  case Scalar::Bool: out.pack(scalar.integer != 0); break;
  case Scalar::Signed: out.pack(scalar.integer); break;
  case Scalar::Unsigned: out.pack(static_cast<uint64_t>(scalar.integer)); break;
  case Scalar::Float: out.pack(static_cast<float>(scalar.real)); break;
  case Scalar::Double: out.pack(scalar.real); break;
  case Scalar::Text: out.pack(scalar.text);
  }
}

template <class Packer> void packMessage(Packer& out, const Value& value) {
  const Access& access = *value.access;
  const auto size = static_cast<uint32_t>(access.size(value));
  if (access.form() == Form::Scalar) {
    packScalar(out, access.get(value));
  } else if (access.form() == Form::Enum) {
    out.pack(access.get(value).integer);
  } else if (access.form() == Form::Object) {
    const ClassInfo& info = ClassInfo::named(access.name());
    out.pack_map(static_cast<uint32_t>(info.memberCount()));
    for (size_t index = 0; index < info.memberCount(); ++index) {
      packMessage(out.pack(info.memberName(index)), info.member(value.address, index));
    }
  } else if (access.form() == Form::Optional) {
    size == 0 ? static_cast<void>(out.pack_nil()) : packMessage(out, access.at(value, 0));
  } else {
    access.form() == Form::Map ? out.pack_map(size) : out.pack_array(size);
    for (size_t index = 0; index < size; ++index) {
      if (access.form() == Form::Map) {
        packMessage(out, access.keyAt(value, index));
      }
      packMessage(out, access.at(value, index));
    }
  }
}

template <class T>
struct IsOwnType
    : std::integral_constant<bool, IsChannelClass<T>::value || IsListedEnum<T>::value> {};
template <> struct IsOwnType<dueca::smartstring> : std::true_type {};
template <unsigned N> struct IsOwnType<dueca::Dstring<N>> : std::true_type {};
template <size_t N, class T> struct IsOwnType<dueca::fixvector<N, T>> : std::true_type {};
template <size_t N, class T> struct IsOwnType<dueca::limvector<N, T>> : std::true_type {};
template <class T> struct IsOwnType<dueca::varvector<T>> : std::true_type {};
template <class T> struct IsOwnType<dueca::fix_optional<T>> : std::true_type {};

} // namespace dueca_layer

namespace msgpack {
MSGPACK_API_VERSION_NAMESPACE(v1) {
  namespace adaptor {

  template <class T> struct pack<T, dueca_layer::EnableIf<dueca_layer::IsOwnType<T>::value>> {
    template <class Stream> packer<Stream>& operator()(packer<Stream>& out, const T& value) const {
      dueca_layer::packMessage(out, dueca_layer::valueOf(const_cast<T&>(value)));
      return out;
    }
  };

  } // namespace adaptor
}
} // namespace msgpack

// An `Extra` file with an adaptor of its own names its packer `o` and its object `v`.
#define MSGPACK_DCO_OBJECT(count) o.pack_map(count)
#define MSGPACK_DCO_MEMBER(member) o.pack(#member).pack(v.member)

// Such a file may also define a reader, for DUECA's replay. Ours does not use it, so it may be
// there, but a call of it does not compile.
namespace msgunpack {
template <class Iterator> struct unstream {
  static_assert(dueca_layer::Never<Iterator>::value,
                "reading MessagePack from an iterator is not provided; use msgpack::unpack");
};
} // namespace msgunpack
#define MSGPACK_CHECK_DCO_SIZE(count) static_cast<void>(::msgunpack::unstream<decltype(i0)>())
#define MSGPACK_UNPACK_MEMBER(member) MSGPACK_CHECK_DCO_SIZE(0)
