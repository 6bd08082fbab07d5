//! GSD files.

use std::collections::HashSet;

use rand::Rng;
use ringspan_gsd::{Choice, Gsd, Value, explain};
use ringspan_testkit::TestRng;
use ringspan_text::{Source, fold};
use ringspan_wire::dp::{Config, Diagnosis, MAX_DATA};

use crate::writing::{octets, pick, saved};

pub(crate) const EXAMPLE: &str = include_str!("../../examples/hoist/hoist.gsd");

pub(crate) fn parse(input: &[u8]) -> Gsd {
    Gsd::parse(&Source::decode("f", input).unwrap()).unwrap()
}

/// Faults have their line, no module is lost without one, and what the file offers can be chosen and recognised.
pub fn check(input: &[u8]) {
    let Ok(source) = Source::decode("f", input) else { return };
    let in_file = |line: Option<usize>| {
        line.is_some_and(|line| (1..=source.text.lines().count().max(1)).contains(&line))
    };
    let gsd = match Gsd::parse(&source) {
        Ok(gsd) => gsd,
        Err(problem) => return assert!(in_file(problem.line), "{problem}"),
    };
    assert!(gsd.warnings.iter().all(|warning| in_file(warning.line)));
    assert!(gsd.modules.is_sorted_by(|one, next| one.line < next.line));
    if gsd.warnings.is_empty() && !source.text.contains('\\') {
        let opens_module = |line: &&str| line.split_once('=').is_some_and(|(key, _)| fold(key) == "module");
        assert!(gsd.modules.len() >= source.text.lines().filter(opens_module).count());
    }
    let keys = gsd.module_keys();
    assert_eq!(keys.iter().map(|key| fold(key)).collect::<HashSet<_>>().len(), gsd.modules.len());

    let Ok(station) = gsd.configure(&Choice::of(gsd.example_modules())) else { return };
    let (setup, modules) =
        (&station.setup, Vec::from_iter(station.modules.iter().map(|&it| &gsd.modules[it])));
    assert!(setup.sizes.inputs.max(setup.sizes.outputs) <= MAX_DATA);
    assert!(!gsd.warnings.is_empty() || setup.sizes == Config(&setup.config).sizes());
    let recognised = gsd.modules_in(&setup.config).unwrap();
    assert!(recognised.iter().flat_map(|module| &module.config).eq(&setup.config));
    let mut parameters =
        modules.iter().flat_map(|it| it.parameters.iter().chain(it.safety_parameters.iter()));
    // A slot's number may be one that the file rules out.
    assert!(
        gsd.accepts(&station.modules, &setup.user_parameters) || parameters.any(|it| it.is_slot_number())
    );
    if let Some(diagnosis) = Diagnosis::parse(&input[input.len().saturating_sub(40)..]) {
        assert!(explain(&diagnosis, Some(&gsd), &modules).iter().all(|finding| !finding.is_empty()));
    }
}

/// A file as a careless vendor spells it.
struct Writer<'a> {
    rng: &'a mut TestRng,
    text: String,
}

impl Writer<'_> {
    fn line(&mut self, keyword: &str, value: &str) {
        let spellings =
            [keyword.to_owned(), keyword.to_uppercase(), keyword.to_lowercase(), keyword.replace('_', "")];
        let keyword = &spellings[self.rng.random_range(0..spellings.len())];
        let equals = if value.is_empty() { "" } else { pick(self.rng, &["=", " = ", "\t=", " = \\\n"]) };
        let [start, end] =
            [&["", " ", "\t", "\n"], &["", " ", " ; a \"remark", " // Größe"]].map(|it| pick(self.rng, it));
        self.text += &format!("{start}{keyword}{equals}{value}{end}\n");
    }

    fn list(&mut self, octets: &[u8]) -> String {
        let comma = pick(self.rng, &[",", ", ", " , \\\n  "]);
        let hex = self.rng.random();
        Vec::from_iter(octets.iter().map(|it| if hex { format!("0x{it:02X}") } else { it.to_string() }))
            .join(comma)
    }
}

/// A modular station whose modules each have a parameter of two octets, and one of some bits.
pub fn round_trip(rng: &mut TestRng) -> Vec<u8> {
    if rng.random_ratio(1, 10) {
        let input = saved(rng, EXAMPLE);
        assert_eq!(parse(&input).module_keys(), parse(EXAMPLE.as_bytes()).module_keys());
        return input;
    }
    let (ident, word, bit): (u16, i16, u8) = (rng.random(), rng.random(), rng.random_range(0..7));
    let mut file = Writer { rng, text: "; free text\n#Profibus_DP\n".into() };
    file.line("Ident_Number", &format!("{ident:#x}"));
    file.line("Modular_Station", "1");
    file.line("DPV1_Slave", "0");
    file.line("FixPresetModules", "1");
    file.line("PrmText", "1");
    file.line("Text(2)", "\"Süd\"");
    file.line("EndPrmText", "");
    file.line("ExtUserPrmData", "1 \"Word\"");
    file.text += &format!("Signed16 {word} -32768-32767\nEndExtUserPrmData\n");
    file.line("ExtUserPrmData", "2 \"Side\"");
    file.text += &format!("BitArea({bit}-{}) 1 3,0-2\n", bit + 1);
    file.line("Prm_Text_Ref", "1");
    file.line("EndExtUserPrmData", "");
    let mut meant = Vec::new();
    for number in 1..=file.rng.random_range(1..5) {
        let name = format!("{} {number}", pick(file.rng, &["8 DI", "Wäge; zelle", "a = b, c", "End (x)"]));
        let config = Vec::from_iter(octets(file.rng, 1..=4).into_iter().map(|octet| octet | 0x10));
        let constants = octets(file.rng, 3..=3);
        let lists = [&config, &constants].map(|it| file.list(it));
        file.line("Module", &format!("\"{name}\" {}", lists[0]));
        file.text += &format!("{number}\n");
        file.line("Preset", "0");
        file.line("Ext_Module_Prm_Data_Len", "3");
        file.line("Ext_User_Prm_Data_Const(0)", &lists[1]);
        file.line("Ext_User_Prm_Data_Ref(0)", "1");
        file.line("Ext_User_Prm_Data_Ref(2)", "2");
        file.line("EndModule", "");
        meant.push((name, config, constants[2] & !(3 << bit)));
    }
    file.text += "SlotDefinition\nSlot(1) = \"s\" 1 1-9\nEndSlotDefinition\n";
    let input = saved(file.rng, &file.text);

    let gsd = parse(&input);
    assert_eq!((gsd.ident, gsd.modules.len(), &gsd.warnings), (ident, meant.len(), &vec![]), "{}", file.text);
    let [high, low] = word.to_be_bytes();
    for (name, config, other_bits) in meant {
        let mut choice = Choice::of([name]);
        for side in [1, 2] {
            let setup = gsd.configure(&choice).unwrap().setup;
            assert_eq!(
                (&*setup.config, &*setup.user_parameters),
                (&*config, &[high, low, other_bits | side << bit][..])
            );
            choice.parameters = vec![("side".into(), Value::Label("Süd".into()))];
        }
    }
    input
}
