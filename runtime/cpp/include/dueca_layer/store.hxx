// Packing numbers and strings as DUECA does: in order, without padding, and big-endian.
#pragma once

#include "config.hxx"

/// As a base of the stores, it makes templates find a `packData` that a user declares globally
/// later.
struct DuecaGlobalLookup {};

namespace dueca_layer {

template <size_t Size> struct BitsOfSize;
template <> struct BitsOfSize<1> {
  static uint8_t swap(uint8_t bits) { return bits; }
};
template <> struct BitsOfSize<2> {
  static uint16_t swap(uint16_t bits) { return __builtin_bswap16(bits); }
};
template <> struct BitsOfSize<4> {
  static uint32_t swap(uint32_t bits) { return __builtin_bswap32(bits); }
};
template <> struct BitsOfSize<8> {
  static uint64_t swap(uint64_t bits) { return __builtin_bswap64(bits); }
};

/// Copies one number, and turns it from the computer's byte order to big-endian or back.
template <size_t Size> inline void copySwapped(void* to, const void* from) {
  decltype(BitsOfSize<Size>::swap(0)) bits;
  std::memcpy(&bits, from, Size);
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
  bits = BitsOfSize<Size>::swap(bits);
#endif
  std::memcpy(to, &bits, Size);
}

template <class T>
struct IsNumber
    : std::integral_constant<bool, std::is_arithmetic<T>::value && !std::is_same<T, bool>::value> {
};

} // namespace dueca_layer

namespace dueca {

/// Packs values into a buffer, and throws `AmorphStoreBoundary` when that is full.
class AmorphStore : public ::DuecaGlobalLookup {
public:
  AmorphStore() = default;
  AmorphStore(char* buffer, size_t capacity) : _data(buffer), _capacity(capacity) {}

  /// Packs into `buffer` from its start, and makes that longer when needed.
  explicit AmorphStore(std::vector<char>& buffer)
      : _data(buffer.data()), _capacity(buffer.size()), _growing(&buffer) {}

  void acceptBuffer(char* buffer, size_t capacity) { *this = AmorphStore(buffer, capacity); }
  unsigned getSize() const { return static_cast<unsigned>(_size); }
  unsigned getCapacity() const { return static_cast<unsigned>(_capacity); }
  const char* getToData() const { return _data; }
  char* getToData() { return _data; }
  void reUse() { _size = 0; }

  /// Returns the place for the next `count` bytes.
  char* take(size_t count) {
    if (count > _capacity - _size) {
      makeRoom(count);
    }
    _size += count;
    return _data + (_size - count);
  }

  template <class T>
  dueca_layer::EnableIf<dueca_layer::IsNumber<T>::value> packData(const T& number) {
    dueca_layer::copySwapped<sizeof(T)>(take(sizeof(T)), &number);
  }
  void packData(const bool& value) { packData(static_cast<uint8_t>(value ? 0xff : 0)); }
  void packData(const std::string& text);
  void packData(const char* text) { packData(std::string(text)); }
  void packData(const char* bytes, size_t count) { std::copy_n(bytes, count, take(count)); }

private:
  void makeRoom(size_t count);

  char* _data = nullptr;
  size_t _size = 0;
  size_t _capacity = 0;
  std::vector<char>* _growing = nullptr;
};

/// Unpacks values from a buffer, and throws `AmorphReStoreEmpty` when that has too few bytes left.
class AmorphReStore : public ::DuecaGlobalLookup {
public:
  AmorphReStore() = default;
  AmorphReStore(const char* buffer, size_t size) : _data(buffer), _size(size) {}
  AmorphReStore(const std::string& buffer, size_t size)
      : _data(buffer.data()), _size(std::min(size, buffer.size())) {}

  void acceptBuffer(const char* buffer, size_t size) { *this = AmorphReStore(buffer, size); }
  /// Returns how many bytes are left.
  unsigned getSize() const { return static_cast<unsigned>(_size - _index); }
  unsigned getIndex() const { return static_cast<unsigned>(_index); }
  bool isExhausted() const { return _index == _size; }
  void reUse() { _index = 0; }

  /// Returns the next `count` bytes.
  const char* take(size_t count) {
    if (count > _size - _index) {
      throwEmpty();
    }
    _index += count;
    return _data + (_index - count);
  }

  /// Reads the length of a container, which cannot exceed the bytes that are left.
  size_t takeCount();

  template <class T> dueca_layer::EnableIf<dueca_layer::IsNumber<T>::value> unPackData(T& number) {
    dueca_layer::copySwapped<sizeof(T)>(&number, take(sizeof(T)));
  }
  void unPackData(bool& value) { value = *take(1) != 0; }
  void unPackData(std::string& text);
  void unPackData(char* bytes, size_t count) { std::copy_n(take(count), count, bytes); }

  /// Takes the next value, as in `double speed(store)`.
  template <class T, class = dueca_layer::EnableIf<std::is_arithmetic<T>::value ||
                                                   std::is_same<T, std::string>::value>>
  operator T() {
    T value;
    unPackData(value);
    return value;
  }

private:
  [[noreturn]] static void throwEmpty();

  const char* _data = nullptr;
  size_t _size = 0;
  size_t _index = 0;
};

} // namespace dueca

template <class T>
inline dueca_layer::EnableIf<std::is_arithmetic<T>::value> packData(dueca::AmorphStore& store,
                                                                    const T& value) {
  store.packData(value);
}

template <class T>
inline dueca_layer::EnableIf<std::is_arithmetic<T>::value> unPackData(dueca::AmorphReStore& store,
                                                                      T& value) {
  store.unPackData(value);
}

inline void packData(dueca::AmorphStore& store, const std::string& text) { store.packData(text); }
inline void unPackData(dueca::AmorphReStore& store, std::string& text) { store.unPackData(text); }

template <class T>
inline dueca_layer::EnableIf<dueca_layer::IsChannelClass<T>::value>
packData(dueca::AmorphStore& store, const T& object) {
  object.packData(store);
}

template <class T>
inline dueca_layer::EnableIf<dueca_layer::IsChannelClass<T>::value>
unPackData(dueca::AmorphReStore& store, T& object) {
  object.unPackData(store);
}

template <class T>
inline dueca_layer::EnableIf<dueca_layer::IsChannelClass<T>::value>
packDataDiff(dueca::AmorphStore& store, const T& object, const T& reference) {
  object.packDataDiff(store, reference);
}

template <class T>
inline dueca_layer::EnableIf<dueca_layer::IsChannelClass<T>::value>
unPackDataDiff(dueca::AmorphReStore& store, T& object) {
  object.unPackDataDiff(store);
}
