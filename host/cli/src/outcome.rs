//! How a command ends: its exit status, and its error on standard error.

use std::io::{self, Write};
use std::process::ExitCode;

/// What every command returns: success, "the answer is no" as `ExitCode::FAILURE`, or an error.
pub type Outcome = anyhow::Result<ExitCode>;

/// An error in the arguments that only shows once they are used.
pub fn wrong_call(message: impl std::fmt::Display) -> anyhow::Error {
    clap::Error::raw(clap::error::ErrorKind::InvalidValue, message).into()
}

/// Prints an error with its causes. A `clap::Error` is a wrong call, and exits with 2.
pub fn exit_code(outcome: Outcome) -> ExitCode {
    let error = match outcome {
        Ok(code) => return code,
        Err(error) => error,
    };
    if error.chain().any(is_closed_pipe) {
        // The reader, such as `head`, has all that it wants.
        return ExitCode::SUCCESS;
    }
    let (text, code) = match error.downcast_ref::<clap::Error>() {
        Some(wrong_call) => (wrong_call.to_string(), ExitCode::from(2)),
        None => (format!("error: {error:#}"), ExitCode::FAILURE),
    };
    // There is nowhere left to report a failure to write this.
    let _ = writeln!(io::stderr(), "{}", ringspan_text::printable(text.trim_end()));
    code
}

fn is_closed_pipe(cause: &(dyn std::error::Error + 'static)) -> bool {
    let direct = cause.downcast_ref::<io::Error>().map(io::Error::kind);
    let in_json = || cause.downcast_ref::<serde_json::Error>()?.io_error_kind();
    direct.or_else(in_json) == Some(io::ErrorKind::BrokenPipe)
}
