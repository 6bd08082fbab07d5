//! The `ringspan` command. Each subcommand has a file with its `Args` and its `run`.

mod board;
mod build;
mod completions;
mod decode;
mod device;
mod flash;
mod gsd;
mod hdl;
mod init;
mod list;
mod monitor;
mod outcome;
mod plan;
mod radio;
mod reproduce;
mod run;
mod scan;
mod schedule;
mod schema;
mod setup;
mod sim;
mod status;
mod sweep;
mod trace;
mod transcript;
mod virtual_card;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// An open FPGA gateway for real-time PROFIBUS over wires and radio.
#[derive(Parser)]
#[command(name = "ringspan", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const AFTER_HELP: &str = "\
Example:
  ringspan plan examples/hoist/hoist.toml

Exit status: 0 for success, 1 when the answer is no or a file is invalid, 2 for a wrong call.";

#[derive(Subcommand)]
enum Command {
    Init(init::Args),
    Plan(plan::Args),
    Sim(sim::Args),
    Sweep(sweep::Args),
    Trace(trace::Args),
    Gsd(gsd::Args),
    Decode(decode::Args),
    Radio(radio::Args),
    Schedule(schedule::Args),
    Reproduce(reproduce::Args),
    Hdl(hdl::Args),
    Build(build::Args),
    Flash(flash::Args),
    List(list::Args),
    Run(run::Args),
    Status(status::Args),
    VirtualCard(virtual_card::Args),
    Monitor(monitor::Args),
    Scan(scan::Args),
    Setup(setup::Args),
    Completions(completions::Args),
    Schema(schema::Args),
}

fn main() -> ExitCode {
    let out = &mut std::io::stdout();
    outcome::exit_code(match Cli::parse().command {
        Command::Init(args) => init::run(args, out),
        Command::Completions(args) => completions::run(args, out),
        Command::Schema(args) => schema::run(args, out),
        Command::Plan(args) => plan::run(args, out),
        Command::Gsd(args) => gsd::run(args, out),
        Command::Decode(args) => decode::run(args, out),
        Command::Sim(args) => sim::run(args, out),
        Command::Sweep(args) => sweep::run(args, out),
        Command::Trace(args) => trace::run(args, out),
        Command::Radio(args) => radio::run(args, out),
        Command::Schedule(args) => schedule::run(args, out),
        Command::Reproduce(args) => reproduce::run(args, out),
        Command::Hdl(args) => hdl::run(args, out),
        Command::Build(args) => build::run(args, out),
        Command::Flash(args) => flash::run(args, out),
        Command::List(args) => list::run(args, out),
        Command::Run(args) => run::run(args),
        Command::Status(args) => status::run(args, out),
        Command::VirtualCard(args) => virtual_card::run(args, out),
        Command::Monitor(args) => monitor::run(args, out),
        Command::Scan(args) => scan::run(args, out),
        Command::Setup(args) => setup::run(args, out),
    })
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn every_command_explains_itself_with_an_example() {
        fn check(command: &clap::Command) {
            let name = command.get_name();
            assert!(command.get_about().is_some(), "`{name}` does not say what it does");
            let example = command.get_after_help().is_some_and(|text| text.to_string().contains("ringspan "));
            assert!(example || command.has_subcommands(), "`{name}` has no example in `after_help`");
            command.get_subcommands().for_each(check);
        }
        super::Cli::command().debug_assert();
        check(&super::Cli::command());
    }

    #[test]
    fn every_call_in_the_help_and_the_manual_is_a_right_one() {
        fn examples(command: &clap::Command) -> String {
            let own = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            own + "\n" + &command.get_subcommands().map(examples).collect::<String>()
        }
        let pages = ringspan_testkit::root().join("docs").read_dir().unwrap();
        let pages = pages.filter_map(|page| std::fs::read_to_string(page.unwrap().path()).ok());
        let text =
            pages.fold(examples(&super::Cli::command()), |text, page| text + &page).replace("\\\n", "");
        let calls: Vec<&str> =
            text.lines().filter(|line| line.trim_start().starts_with("ringspan ")).collect();
        assert!(calls.len() > 50);
        for call in calls {
            let words = shlex::split(call)
                .unwrap()
                .into_iter()
                .take_while(|it| !it.starts_with(['>', '<', '|', '&']));
            if let Err(error) = super::Cli::command().try_get_matches_from(words) {
                panic!("{call}\n{error}");
            }
        }
    }
}
