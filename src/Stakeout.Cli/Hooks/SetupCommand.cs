using System.Text.Json;
using Stakeout.Analysis.Files;
using Stakeout.Cli.Commands;
using Stakeout.Collector.ClaudeCode;
using Stakeout.Privacy;

namespace Stakeout.Cli.Hooks;

internal sealed class SetupCommand()
    : ToolCommand("setup", "Print the hook settings with which Claude Code records its sessions.")
{
    protected override Task<int> RunAsync(CommandContext context)
    {
        var storeOption = "";
        if (context.Get(CommandContext.StoreOption) is { } store)
        {
            storeOption = " --store " + Quote(LocationForSettings(store, context.Settings.Options));
        }

        var hooks = HookEvent.Names.ToDictionary(name => name, name => AlwaysRun($"stakeout hook {name}{storeOption}"));
        Terminal.Out.Raw(Format.Visible(JsonSerializer.Serialize(new { Hooks = hooks }, JsonFile.Options)));
        Terminal.WriteStatus(
            "Merge this into .claude/settings.local.json for one project, or ~/.claude/settings.json for all. "
                + "stakeout must be on the PATH."
        );
        return Task.FromResult(ExitCodes.Done);
    }

    /// <summary>An event's entry in Claude Code's settings: one group without a matcher, which has one hook.</summary>
    private static object[] AlwaysRun(string command)
    {
        var hook = new { Type = "command", Command = command };
        return [new { Hooks = new[] { hook } }];
    }

    private static string LocationForSettings(string store, StakeoutOptions options)
    {
        var isFile = options.SqlitePath == store;
        if (isFile)
        {
            return Path.GetFullPath(store);
        }

        if (Secrets.Redact(store) != store)
        {
            throw new UsageException(
                "The store's address holds a password, which does not belong in a settings file. "
                    + "Leave out --store, and set STAKEOUT_BACKEND and POSTGRES_URI or MONGO_URI where Claude Code runs."
            );
        }

        return store;
    }

    // For sh, and on Windows for Git Bash.
    private static string Quote(string word) => $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'";
}
