// A table of makers, each for a key. The traits `X` give the types `Key`, `SpecBase` and
// `ProductBase`.
#pragma once

#include "../config.hxx"

/// No maker has the key.
class CFCannotMake : public std::runtime_error {
public:
  explicit CFCannotMake(const std::string& key = "")
      : runtime_error("the factory cannot make `" + key + "`") {}
};

/// A maker throws it when it fails.
class CFErrorConstruction : public std::runtime_error {
public:
  explicit CFErrorConstruction(const std::string& reason = "") : runtime_error(reason) {}
};

template <class X> class SubcontractorBase {
public:
  virtual ~SubcontractorBase() = default;
  virtual typename X::ProductBase create(const typename X::Key& key,
                                         const typename X::SpecBase& spec) = 0;
  virtual void print(std::ostream& /*out*/) const {}
};

template <class X, class Pointer = SubcontractorBase<X>*> class ConglomerateFactory {
public:
  using Key = typename X::Key;

  /// Returns false if the key is taken.
  bool addSubcontractor(const Key& key, Pointer maker) {
    return _makers.emplace(key, maker).second;
  }
  bool haveSubcontractor(const Key& key) const { return _makers.count(key) > 0; }

  /// Returns false unless that maker has the key.
  template <class Maker> bool removeSubcontractor(const Key& key, const Maker& maker) {
    const auto found = _makers.find(key);
    const bool is_there = found != _makers.end() && &*found->second == &*maker;
    if (is_there) {
      _makers.erase(found);
    }
    return is_there;
  }

  typename X::ProductBase create(const Key& key, const typename X::SpecBase& spec) {
    const auto found = _makers.find(key);
    if (found == _makers.end()) {
      std::ostringstream text;
      text << key;
      throw CFCannotMake(text.str());
    }
    return found->second->create(key, spec);
  }

  void catalogue(std::ostream& out) const {
    for (const auto& maker : _makers) {
      maker.second->print(out << maker.first << ": ");
      out << '\n';
    }
  }

private:
  std::map<Key, Pointer> _makers;
};

template <class Wrapped> struct CFSingletonWrapper {
  static Wrapped& instance() {
    static Wrapped wrapped;
    return wrapped;
  }
};

/// Makes a `Product`, and is in `Factory::instance()` for as long as it lives.
template <class X, class Product, class Factory>
class CFSubcontractor : public SubcontractorBase<X>, dueca_layer::NotCopyable {
public:
  CFSubcontractor(typename X::Key key, const char* description = "")
      : _key(std::move(key)), _description(description) {
    Factory::instance().addSubcontractor(_key, pointerTo(Factory::instance(), this));
  }
  ~CFSubcontractor() override { Factory::instance().removeSubcontractor(_key, this); }

  typename X::ProductBase create(const typename X::Key& /*key*/,
                                 const typename X::SpecBase& spec) override {
    return typename X::ProductBase(new Product(spec));
  }
  void print(std::ostream& out) const override { out << _description; }

private:
  using Base = SubcontractorBase<X>;

  static Base* pointerTo(const ConglomerateFactory<X, Base*>& /*factory*/, Base* maker) {
    return maker;
  }

  /// The factory must not delete the maker, which is usually a static object.
  template <class Shared>
  static Shared pointerTo(const ConglomerateFactory<X, Shared>& /*factory*/, Base* maker) {
    return Shared(maker, [](Base* /*unowned*/) {});
  }

  typename X::Key _key;
  std::string _description;
};
