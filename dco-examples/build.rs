fn main() {
    dueca_codegen::Generator::new().input("dco").build();
}
