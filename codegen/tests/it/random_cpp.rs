//! Seeded random C++: declarations in several scopes, and expressions that use them.

use fastrand::Rng;

const INTEGER_TYPES: &str = "bool,char,signed char,unsigned char,short,unsigned short int,int,\
    unsigned,long,long unsigned,long long,int8_t,uint8_t,int16_t,std::uint16_t,int32_t,uint32_t,\
    int64_t,uint64_t,size_t,uint_fast16_t,int_least8_t";
const REAL_TYPES: &str = "float,double,long double";
const INTEGERS: &str = r"true,false,'a','\xe9','\n','\177',017,0b101,1'000,0xff,0x7fff,65535,
    0x7fffffff,0x80000000,2147483648,0xffffffff,4294967295,0x100000000,0xffffffffffffffff,
    INT_MAX,UINT_MAX,UINT8_MAX,INT16_MIN,UINT64_C(3),LONG_MAX,CHAR_BIT,sizeof(long),
    std::numeric_limits<uint16_t>::max(),std::numeric_limits<int8_t>::min(),16777217";
const REALS: &str = "0.1,0.1f,0.1L,2.9,.5f,15.,1e3,1e-3F,3.3e2L,0x1.8p1,0x.1p-2f,M_PI,M_LN2,\
    M_SQRT1_2,M_2_SQRTPI,FLT_EPSILON,16777217.0,std::numeric_limits<long double>::epsilon(),\
    std::sqrt(2.0f),std::sqrt(3),std::floor(-2.5)";

/// A name that an expression may use.
#[derive(Clone)]
pub(crate) struct Name {
    pub(crate) text: String,
    pub(crate) is_real: bool,
}

pub(crate) struct Writer {
    pub(crate) random: Rng,
    pub(crate) names: Vec<Name>,
    /// The macros that are defined, and those of them that take two arguments.
    pub(crate) macros: Vec<String>,
    functions: Vec<String>,
    integer_aliases: Vec<String>,
    count: usize,
}

impl Writer {
    pub(crate) fn new(seed: u64) -> Self {
        Self {
            random: Rng::with_seed(seed),
            names: Vec::new(),
            macros: Vec::new(),
            functions: Vec::new(),
            integer_aliases: Vec::new(),
            count: 0,
        }
    }

    /// One of a list in which commas part the items.
    pub(crate) fn pick(&mut self, list: &str) -> String {
        let items: Vec<_> = list.split(',').collect();
        self.random.choice(items).unwrap().trim().to_owned()
    }

    fn fresh(&mut self, start: &str) -> String {
        self.count += 1;
        format!("{start}{}", self.count)
    }

    fn ty(&mut self, is_real: bool) -> String {
        match self.random.choice(&self.integer_aliases) {
            _ if is_real => self.pick(REAL_TYPES),
            Some(alias) if self.random.bool() => alias.clone(),
            _ => self.pick(INTEGER_TYPES),
        }
    }

    fn leaf(&mut self, is_real: bool) -> String {
        let names: Vec<_> = self.names.iter().filter(|n| n.is_real == is_real).collect();
        match (self.random.u8(..10), self.random.choice(names)) {
            (0..5, Some(name)) => name.text.clone(),
            _ if is_real => self.pick(REALS),
            (5, _) => self.pick(INTEGERS),
            _ => self.random.u8(1..40).to_string() + &self.pick(",,,u,U,l,UL,ll,LLU"),
        }
    }

    fn any(&mut self, depth: u8) -> String {
        let is_real = self.random.u8(..3) == 0;
        self.expression(is_real, depth)
    }

    /// Floats stay finite, since g++ takes no infinity as the result of a constant expression.
    pub(crate) fn expression(&mut self, is_real: bool, depth: u8) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return self.leaf(is_real);
        };
        let a = self.expression(is_real, depth);
        match (self.random.u8(..16), is_real) {
            (0, _) => a,
            (1, _) => format!("({a})"),
            (2, true) => format!("- ({a})"),
            (2, false) => format!("{} {a}", self.pick("-,+,~,!,not,compl")),
            (3, _) => format!("({})({})", self.ty(is_real), self.any(depth)),
            (4, _) => format!("static_cast<{}>({a})", self.ty(is_real)),
            // Without the `+`, C++ could read `(int(char(k)))` as the type of a function.
            (5, true) => format!("{}(+({}))", self.pick("float,double"), self.any(depth)),
            (5, false) => format!(
                "{}(+({a}))",
                self.pick("int,char,uint8_t,unsigned,bool,long")
            ),
            (6, _) => {
                let (condition, b) = (self.any(depth), self.expression(false, depth));
                format!("({condition} ? {a} : {b})")
            }
            (7..10, true) => format!(
                "({a}) {} {}",
                self.pick("*,/"),
                self.pick("3,7u,0.3f,1.7,0.9L")
            ),
            (_, true) => {
                let b = self.any(depth);
                format!("({a}) {} ({b})", self.pick("+,-"))
            }
            (7, false) => {
                let (a, b) = (self.any(depth), self.any(depth));
                format!("(({a}) {} ({b}))", self.pick("<,<=,>,>=,==,!=,&&,||"))
            }
            (8, false) => format!(
                "({a} {} {})",
                self.pick("<<,>>,>>"),
                self.pick("0,1,1,2,2,3,3,4,7L,8u,24,31,32")
            ),
            (9, false) if !self.functions.is_empty() => {
                let name = self.random.choice(&self.functions).unwrap().clone();
                format!("{name}({a}, {})", self.expression(false, depth))
            }
            (9, false) => format!("({}) {a}", self.ty(false)),
            (10, false) => {
                let (b, odd) = (self.expression(false, depth), self.pick("| 1,| 1,| 1,"));
                format!("{a} {} (({b}) {odd})", self.pick("/,%"))
            }
            (_, false) => {
                let b = self.expression(false, depth);
                format!("{a} {} {b}", self.pick("+,+,-,-,*,&,|,^,<,==,&&,or,bitand"))
            }
        }
    }

    /// A constant or an enum. `qualifier` is how its names are reached afterwards.
    pub(crate) fn constant(&mut self, qualifier: &str, storage: &str) -> String {
        let (is_real, name) = (self.random.u8(..3) == 0, self.fresh("k"));
        let (text, names) = if is_real || self.random.u8(..3) > 0 {
            let (ty, value) = match self.random.u8(..4) {
                0 => ("auto".into(), self.expression(is_real, 2)),
                _ => (self.ty(is_real), self.any(2)),
            };
            let text = match self.random.u8(..3) {
                0 if storage.is_empty() => format!("{ty} constexpr {name}(({value}));"),
                1 => format!("{storage} constexpr {ty} const {name} = {value};"),
                _ => format!("{storage} constexpr {ty} {name} = {value};"),
            };
            (text, vec![name])
        } else {
            let (second, third, value) =
                (self.fresh("k"), self.fresh("k"), self.expression(false, 1));
            let (base, value) = match &*self.pick(",,uint8_t,int16_t,uint32_t,int64_t") {
                "" => (String::new(), value),
                base => (format!(": {base}"), format!("({value}) & 63")),
            };
            let text =
                format!("enum {base} {{ {name} = {value}, {second}, {third} = {second} / 2, }};");
            (text, vec![name, second, third])
        };
        self.names.extend(names.into_iter().map(|name| Name {
            text: format!("{qualifier}{name}"),
            is_real,
        }));
        text + "\n"
    }

    pub(crate) fn declaration(&mut self) -> String {
        match self.random.u8(..9) {
            0 => {
                let (name, ty) = (self.fresh("T"), self.ty(false));
                self.integer_aliases.push(name.clone());
                match self.random.bool() {
                    true => format!("typedef {ty} {name};\n"),
                    false => format!("using {name} = {ty};\n"),
                }
            }
            1 => self.object_macro(),
            2 => {
                let name = self.fresh("F");
                let body =
                    self.pick("a + b,a * b,(a) - (b),((a) > (b) ? (a) : (b)),b - a | 1 ## 2");
                self.macros.push(name.clone());
                self.functions.push(name.clone());
                format!("#define {name}(a, b) {body}\n")
            }
            3 => {
                let (name, keyword) = (self.fresh("s"), self.pick("namespace,struct"));
                let constant = self.constant(&format!("{name}::"), "static");
                format!("{keyword} {name} {{ {constant} }};\n")
            }
            4 => self.shadowing(),
            _ => self.constant("", ""),
        }
    }

    /// A macro that is redefined, under a condition.
    fn object_macro(&mut self) -> String {
        let (name, [first, second]) = (self.fresh("M"), [1, 1].map(|d| self.expression(false, d)));
        let (left, right) = (
            self.pick("-1,0x80000000,(1 << 40),UNSET,'a'"),
            self.pick("0,0u,INT_MAX,defined(UNSET)"),
        );
        let condition = format!("{left} {} {right}", self.pick("<,>,==,&&,-"));
        self.macros.push(name.clone());
        self.names.push(Name {
            text: name.clone(),
            is_real: false,
        });
        format!(
            "#define {name} {first}\n#if {condition}\n#undef {name}\n#define {name} {second}\n#endif\n"
        )
    }

    /// A namespace in which `hidden` has another meaning, from its declaration on.
    fn shadowing(&mut self) -> String {
        let (space, value) = (self.fresh("n"), self.expression(false, 1));
        self.names.extend(["before", "after"].map(|name| Name {
            text: format!("{space}::{name}"),
            is_real: false,
        }));
        format!(
            "namespace {space} {{ const auto before = hidden; constexpr auto hidden = {value};\n\
             namespace inner {{ const auto seen = hidden; }} const auto after = inner::seen; }}\n"
        )
    }
}
