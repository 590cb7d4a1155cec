namespace Stakeout.Cli.Commands;

internal sealed class PruneCommand() : DeleteCommand("prune", "Delete old runs, except those still running.", OlderThan)
{
    private static readonly Option<DateTimeOffset?> OlderThan = Values.Time(
        "--older-than",
        "An age such as 30d, or a date such as 2026-12-01.",
        "age"
    );

    protected override (RunQuery Query, string Description) Choose(CommandContext context)
    {
        if (context.Get(OlderThan) is not { } time)
        {
            throw new UsageException("Say how old, as in: stakeout prune --older-than 30d");
        }

        return (new RunQuery { Before = time }, $"from before {Format.Time(time)} UTC");
    }
}
