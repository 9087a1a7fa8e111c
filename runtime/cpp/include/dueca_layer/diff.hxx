// Differential packing: a list of slots, each unchanged or with a payload, coded in runs.
#pragma once

#include "packing.hxx"

namespace dueca_layer {

/// Writes one list of slots. Each member of a class goes through `member`.
class DiffWriter {
public:
  explicit DiffWriter(dueca::AmorphStore& store) : _store(store) {}

  template <class T> void member(const T& value, const T& old) { whole(value, old); }
  template <size_t N, class T>
  void member(const dueca::fixvector<N, T>& value, const dueca::fixvector<N, T>& old) {
    elements(value, old);
  }
  template <size_t N, class T, int A, unsigned B>
  void member(const dueca::fixvector_withdefault<N, T, A, B>& value,
              const dueca::fixvector_withdefault<N, T, A, B>& old) {
    elements(value, old);
  }
  template <size_t N, class T>
  void member(const dueca::limvector<N, T>& value, const dueca::limvector<N, T>& old) {
    counted(value, old);
  }
  template <class T> void member(const dueca::varvector<T>& value, const dueca::varvector<T>& old) {
    counted(value, old);
  }
  template <class T> void member(const std::vector<T>& value, const std::vector<T>& old) {
    counted(value, old);
  }

  template <class T>
  void member(const dueca::fix_optional<T>& value, const dueca::fix_optional<T>& old) {
    whole(value.valid, old.valid);
    if (value.valid) {
      member(value.value, old.valid ? old.value : T());
    }
  }

private:
  /// Adds a slot, and returns `is_changed`. The payload follows then.
  bool slot(bool is_changed);

  /// Values are compared by their packed bytes, so that NaN equals itself and -0.0 differs from
  /// 0.0.
  template <class T> bool differs(const T& value, const T& old) {
    dueca::AmorphStore bytes(_scratch);
    pack(bytes, value);
    const size_t size = bytes.getSize();
    pack(bytes, old);
    const char* first = bytes.getToData();
    return bytes.getSize() != 2 * size || !std::equal(first, first + size, first + size);
  }

  template <class T> void whole(const T& value, const T& old) {
    if (slot(differs(value, old))) {
      pack(_store, value);
    }
  }

  template <class Row> void elements(const Row& value, const Row& old) {
    using Element = typename Row::value_type;
    const auto is_changed = [&](size_t at) {
      return at >= old.size() || this->differs<Element>(value[at], old[at]);
    };
    size_t first_change = 0;
    while (first_change < value.size() && !is_changed(first_change)) {
      ++first_change;
    }
    if (!slot(first_change < value.size())) {
      return;
    }
    DiffWriter inner(_store);
    for (size_t at = 0; at < value.size(); ++at) {
      if (inner.slot(is_changed(at))) {
        pack<Element>(_store, value[at]);
      }
    }
  }

  template <class Row> void counted(const Row& value, const Row& old) {
    whole(static_cast<uint32_t>(value.size()), static_cast<uint32_t>(old.size()));
    elements(value, old);
  }

  dueca::AmorphStore& _store;
  std::vector<char> _scratch;
  /// The present run has its first byte at this place in the store.
  size_t _header = 0;
  unsigned _run_length = 0;
  bool _is_run_changed = false;
};

/// Reads one list of slots.
class DiffReader {
public:
  explicit DiffReader(dueca::AmorphReStore& store) : _store(store) {}

  template <class T> void member(T& value) { whole(value); }
  template <size_t N, class T> void member(dueca::fixvector<N, T>& value) { elements(value); }
  template <size_t N, class T, int A, unsigned B>
  void member(dueca::fixvector_withdefault<N, T, A, B>& value) {
    elements(value);
  }
  template <size_t N, class T> void member(dueca::limvector<N, T>& value) { counted(value); }
  template <class T> void member(dueca::varvector<T>& value) { counted(value); }
  template <class T> void member(std::vector<T>& value) { counted(value); }

  template <class T> void member(dueca::fix_optional<T>& value) {
    if (!value.valid) {
      value.value = T();
    }
    whole(value.valid);
    if (value.valid) {
      member(value.value);
    }
  }

private:
  /// Moves on to the next slot, and returns whether that has a payload.
  bool slot();

  /// Reads a new length, of which only `old` elements can do without a payload.
  size_t length(size_t old);

  template <class T> void whole(T& value) {
    if (slot()) {
      unpack(_store, value);
    }
  }

  template <class Row> void elements(Row& row) {
    if (!slot()) {
      return;
    }
    DiffReader inner(_store);
    for (auto&& element : row) {
      if (inner.slot()) {
        unpack(_store, element);
      }
    }
  }

  template <class Row> void counted(Row& row) {
    if (slot()) {
      row.resize(length(row.size()));
    }
    elements(row);
  }

  dueca::AmorphReStore& _store;
  unsigned _left_in_run = 0;
  bool _is_run_changed = false;
};

} // namespace dueca_layer
