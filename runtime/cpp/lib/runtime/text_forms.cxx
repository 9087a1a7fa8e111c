#include "dueca_layer/text_forms.hxx"

namespace dueca_layer {

std::string toText(const dueca::CommObjectReader& object, DuecaTextForm form) {
  std::vector<char> packed;
  dueca::AmorphStore store(packed);
  object.classInfo().pack(store, object.getObjectPtr());
  DuecaBytes text{};
  orThrow(dueca_to_text(bytesOf(object.getClassname()), form, bytesOf(store), &text));
  return textOf(text);
}

void fromText(const dueca::CommObjectWriter& object, DuecaTextForm form, const std::string& text) {
  std::vector<char> packed;
  dueca::AmorphStore store(packed);
  object.classInfo().pack(store, object.getObjectPtr());
  DuecaBytes bytes = bytesOf(store);
  orThrow(dueca_from_text(bytesOf(object.getClassname()), form, bytesOf(text), &bytes));
  dueca::AmorphReStore changed(bytes.data, bytes.size);
  object.classInfo().unpack(changed, object.getObjectPtr());
}

} // namespace dueca_layer

#ifdef DUECA_LAYER_HAS_RAPIDJSON

void dueca::JSONtoDCO(const JValue& value, const CommObjectWriter& object) {
  using Utf8 = rapidjson::UTF8<>;
  rapidjson::StringBuffer text;
  rapidjson::Writer<rapidjson::StringBuffer, Utf8, Utf8, rapidjson::CrtAllocator,
                    rapidjson::kWriteNanAndInfFlag>
      writer(text);
  value.Accept(writer);
  dueca_layer::fromText(object, DuecaCompactJson, text.GetString());
}

#endif
