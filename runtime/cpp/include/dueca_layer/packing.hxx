// The full packing of every type that a member of a channel class can have.
#pragma once

#include "enums.hxx"
#include "strings.hxx"
#include "vectors.hxx"

template <class E>
dueca_layer::EnableIf<dueca_layer::IsListedEnum<E>::value> packData(dueca::AmorphStore& store,
                                                                    const E& value) {
  store.packData(static_cast<typename dueca_layer::EnumOf<E>::Integer>(value));
}

template <class E>
dueca_layer::EnableIf<dueca_layer::IsListedEnum<E>::value> unPackData(dueca::AmorphReStore& store,
                                                                      E& value) {
  typename dueca_layer::EnumOf<E>::Integer number = 0;
  store.unPackData(number);
  value = static_cast<E>(number);
}

namespace dueca_layer {

/// Says how `T` is packed. This general form calls the global functions, which a user can add to.
template <class T> struct Packing {
  static void pack(dueca::AmorphStore& store, const T& value) { packData(store, value); }
  static void unpack(dueca::AmorphReStore& store, T& value) { unPackData(store, value); }
};

template <class T> inline void pack(dueca::AmorphStore& store, const T& value) {
  Packing<T>::pack(store, value);
}
template <class T> inline void unpack(dueca::AmorphReStore& store, T& value) {
  Packing<T>::unpack(store, value);
}

/// An element of a `std::vector<bool>` is no `bool&`.
inline void unpack(dueca::AmorphReStore& store, std::vector<bool>::reference bit) {
  bit = *store.take(1) != 0;
}

template <class Row>
void packElements(dueca::AmorphStore& store, const Row& row, std::false_type /*are_numbers*/) {
  for (const auto& element : row) {
    pack<typename Row::value_type>(store, element);
  }
}

template <class Row>
void unpackElements(dueca::AmorphReStore& store, Row& row, std::false_type /*are_numbers*/) {
  for (auto&& element : row) {
    dueca_layer::unpack(store, element);
  }
}

// For numbers, one check of the room does for all.

template <class Row>
inline void packElements(dueca::AmorphStore& store, const Row& row,
                         std::true_type /*are_numbers*/) {
  char* bytes = store.take(row.size() * sizeof(typename Row::value_type));
  for (const auto& element : row) {
    copySwapped<sizeof(element)>(bytes, &element);
    bytes += sizeof(element);
  }
}

template <class Row>
inline void unpackElements(dueca::AmorphReStore& store, Row& row, std::true_type /*are_numbers*/) {
  const char* bytes = store.take(row.size() * sizeof(typename Row::value_type));
  for (auto& element : row) {
    copySwapped<sizeof(element)>(&element, bytes);
    bytes += sizeof(element);
  }
}

template <class Row> struct FixedRowPacking {
  static void pack(dueca::AmorphStore& store, const Row& row) {
    packElements(store, row, IsNumber<typename Row::value_type>());
  }
  static void unpack(dueca::AmorphReStore& store, Row& row) {
    unpackElements(store, row, IsNumber<typename Row::value_type>());
  }
};

template <class Row> struct CountedRowPacking {
  static void pack(dueca::AmorphStore& store, const Row& row) {
    store.packData(static_cast<uint32_t>(row.size()));
    FixedRowPacking<Row>::pack(store, row);
  }
  static void unpack(dueca::AmorphReStore& store, Row& row) {
    row.resize(store.takeCount());
    FixedRowPacking<Row>::unpack(store, row);
  }
};

template <size_t N, class T>
struct Packing<dueca::fixvector<N, T>> : FixedRowPacking<dueca::fixvector<N, T>> {};
template <size_t N, class T, int A, unsigned B>
struct Packing<dueca::fixvector_withdefault<N, T, A, B>> : FixedRowPacking<dueca::fixvector<N, T>> {
};
template <size_t N, class T>
struct Packing<dueca::limvector<N, T>> : CountedRowPacking<dueca::limvector<N, T>> {};
template <class T> struct Packing<dueca::varvector<T>> : CountedRowPacking<dueca::varvector<T>> {};
template <class T> struct Packing<std::vector<T>> : CountedRowPacking<std::vector<T>> {};
template <class T> struct Packing<std::list<T>> : CountedRowPacking<std::list<T>> {};

template <class A, class B> struct Packing<std::pair<A, B>> {
  static void pack(dueca::AmorphStore& store, const std::pair<A, B>& pair) {
    dueca_layer::pack(store, pair.first);
    dueca_layer::pack(store, pair.second);
  }
  static void unpack(dueca::AmorphReStore& store, std::pair<A, B>& pair) {
    dueca_layer::unpack(store, pair.first);
    dueca_layer::unpack(store, pair.second);
  }
};

template <class Key, class T> struct Packing<std::map<Key, T>> {
  static void pack(dueca::AmorphStore& store, const std::map<Key, T>& map) {
    store.packData(static_cast<uint32_t>(map.size()));
    for (const auto& item : map) {
      dueca_layer::pack(store, item.first);
      dueca_layer::pack(store, item.second);
    }
  }
  static void unpack(dueca::AmorphReStore& store, std::map<Key, T>& map) {
    map.clear();
    for (size_t left = store.takeCount(); left > 0; --left) {
      Key key = Key();
      dueca_layer::unpack(store, key);
      dueca_layer::unpack(store, map[key]);
    }
  }
};

template <class T> struct Packing<dueca::fix_optional<T>> {
  static void pack(dueca::AmorphStore& store, const dueca::fix_optional<T>& optional) {
    store.packData(optional.valid);
    if (optional.valid) {
      dueca_layer::pack(store, optional.value);
    }
  }
  static void unpack(dueca::AmorphReStore& store, dueca::fix_optional<T>& optional) {
    store.unPackData(optional.valid);
    if (optional.valid) {
      dueca_layer::unpack(store, optional.value);
    }
  }
};

} // namespace dueca_layer
