using System.Text.Json;
using Stakeout.Analysis.Files;
using Stakeout.Cli.Commands;
using Stakeout.Collector.ClaudeCode;
using Stakeout.Privacy;

namespace Stakeout.Cli.Hooks;

internal sealed class SetupCommand()
    : ToolCommand("setup", "Print the hook settings with which Claude Code records its sessions.")
{
    protected override Task<int> RunAsync(CommandContext call)
    {
        var store = call.Get(CommandContext.StoreOption) is { } given
            ? " --store " + Quoted(Checked(given, call.Settings.Options))
            : "";
        var hooks = HookEvent.Names.ToDictionary(
            name => name,
            name => new[] { new { Hooks = new[] { new { Type = "command", Command = $"stakeout hook {name}{store}" } } } }
        );
        Terminal.Out.Raw(Format.Visible(JsonSerializer.Serialize(new { Hooks = hooks }, JsonFile.Options)));
        Terminal.WriteStatus(
            "Merge this into .claude/settings.local.json for one project, or ~/.claude/settings.json for all. stakeout must be on the PATH."
        );
        return Task.FromResult(ExitCodes.Done);
    }

    private static string Checked(string store, StakeoutOptions options) =>
        options.SqlitePath == store ? Path.GetFullPath(store)
        : Secrets.Redact(store) == store ? store
        : throw new UsageException(
            "The store's address holds a password, which does not belong in a settings file. Leave out --store, and set STAKEOUT_BACKEND and POSTGRES_URI or MONGO_URI where Claude Code runs."
        );

    // For sh, and on Windows for Git Bash.
    private static string Quoted(string word) => $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'";
}
