#include "dueca_layer/diff.hxx"
#include "dueca_layer/exceptions.hxx"

using dueca_layer::throwWith;

namespace dueca {

void AmorphStore::packData(const std::string& text) {
  packData(static_cast<uint32_t>(text.size()));
  packData(text.data(), text.size());
}

void AmorphStore::makeRoom(size_t count) {
  if (_growing == nullptr) {
    throwWith<AmorphStoreBoundary>("the store has room for " + std::to_string(_capacity) +
                                   " bytes, and needs " + std::to_string(_size + count));
  }
  _growing->resize(std::max(2 * _capacity, _size + count));
  _data = _growing->data();
  _capacity = _growing->size();
}

void AmorphReStore::throwEmpty() {
  throwWith<AmorphReStoreEmpty>("the store has too few bytes left");
}

size_t AmorphReStore::takeCount() {
  uint32_t count = 0;
  unPackData(count);
  if (count > getSize()) {
    throwEmpty();
  }
  return count;
}

void AmorphReStore::unPackData(std::string& text) {
  const size_t length = takeCount();
  text.assign(take(length), length);
}

} // namespace dueca

namespace dueca_layer {

namespace {

const unsigned longest_run = 128;
const unsigned changed_bit = 0x80;

} // namespace

bool DiffWriter::slot(bool is_changed) {
  if (_run_length == 0 || _run_length == longest_run || is_changed != _is_run_changed) {
    _header = _store.getSize();
    _store.take(1);
    _run_length = 0;
    _is_run_changed = is_changed;
  }
  _store.getToData()[_header] = static_cast<char>(_run_length | (is_changed ? changed_bit : 0U));
  ++_run_length;
  return is_changed;
}

bool DiffReader::slot() {
  if (_left_in_run == 0) {
    const auto header = static_cast<unsigned char>(*_store.take(1));
    _is_run_changed = (header & changed_bit) != 0;
    _left_in_run = (header & ~changed_bit) + 1;
  }
  --_left_in_run;
  return _is_run_changed;
}

size_t DiffReader::length(size_t old) {
  uint32_t count = 0;
  _store.unPackData(count);
  if (count > old + _store.getSize()) {
    throwWith<dueca::AmorphReStoreEmpty>(
        "the store has too few bytes for a container's new length");
  }
  return count;
}

} // namespace dueca_layer
