using Stakeout.Cli.Prices;
using Stakeout.Collector.ClaudeCode;
using Stakeout.Hosting;
using Stakeout.Pricing;
using Stakeout.Servers.Health;
using Stakeout.Storage;

namespace Stakeout.Cli.Commands;

internal sealed class DoctorCommand() : ToolCommand("doctor", "Check the settings, each sink, the spool and the prices.")
{
    private const int MaxUnpricedModels = 20;
    private const int MaxSenders = 20;

    /// <summary>Variables that are not Stakeout's own, but that choose where it writes.</summary>
    private static readonly string[] SharedVariables = ["DATABASE_URL", "OTEL_EXPORTER_OTLP_ENDPOINT"];

    protected override async Task<int> RunAsync(CommandContext context)
    {
        var options = context.Settings.Options;
        var sources = FindSources(context.Settings);
        var settings = Checkup.Settings(options);
        var sinkChecks = context
            .Settings.CreateSinks()
            .Select(sink => Checkup.SinkAsync(sink, options.ServiceName, context.Cancellation));
        var sinks = await Task.WhenAll(sinkChecks);
        var spool = Checkup.Spool(options);
        var prices = PriceSources.Of(new PriceBook(options.Prices), options.Prices, DateTimeOffset.UtcNow);
        var hookErrors = HookErrors.Latest();

        var result = new
        {
            Healthy = sinks.All(sink => sink.Problem is null) && spool.Problem is null,
            Sources = sources,
            Settings = settings,
            Sinks = sinks,
            Spool = spool,
            Prices = prices,
            HookErrors = hookErrors,
        };
        context.Print(result, () =>
        {
            WriteSettings(sources, settings);
            foreach (var sink in sinks)
            {
                WriteCheck($"Sink {sink.Name}", sink.Location, sink.Problem, StateOf(sink));
            }

            WriteSpool(spool, options.Delivery.SpoolEnabled);
            Terminal.Out.Line();
            prices.Write();
            Array.ForEach(sinks, WriteUnpriced);
            Array.ForEach(sinks, WriteLeftOut);
            if (hookErrors is not null)
            {
                WriteHookErrors(hookErrors);
            }
        });
        return result.Healthy ? ExitCodes.Done : ExitCodes.Usage;
    }

    /// <summary>The file and the variables that the settings come from.</summary>
    private static List<string> FindSources(Settings settings)
    {
        List<string> sources = [];
        if (File.Exists(Settings.FileName))
        {
            sources.Add(Settings.FileName);
        }

        var variables = SettingsReader.VariableNames.Concat(SharedVariables);
        sources.AddRange(variables.Where(name => !string.IsNullOrEmpty(settings.Configuration[name])));
        return sources;
    }

    private static void WriteSettings(List<string> sources, Dictionary<string, string> settings)
    {
        var origin = sources.Count == 0 ? "the defaults" : string.Join(", ", sources);
        Terminal.Out.Wrapped(0, StyledText.Bold("Settings"), StyledText.Dim($" from {origin}; an app's code may change them"));
        Views.Details([.. settings.Select(setting => ("  " + setting.Key, (string?)setting.Value))]);
    }

    private static string StateOf(SinkCheck sink)
    {
        if (sink.SchemaVersion is null)
        {
            return "takes a request without spans";
        }

        if (sink.SchemaVersion == 0)
        {
            return "can be written; the first run will create the store";
        }

        var runs = sink.NewestRunAt is { } newest ? $"newest run {Format.Time(newest)} UTC" : "no runs";
        var upgrade = sink.SchemaVersion < MonitorStore.SchemaVersion ? " (stakeout migrate upgrades it)" : "";
        return $"can be written; schema version {sink.SchemaVersion}{upgrade}, {runs}";
    }

    private static string StateOf(SpoolCheck spool, bool isEnabled)
    {
        if (!isEnabled)
        {
            return "is turned off";
        }

        if (spool.Waiting.Count == 0)
        {
            return "nothing is waiting";
        }

        var isAllOfCollectors = spool.Waiting.All(waiting =>
            Path.GetFileName(waiting.Folder).StartsWith($"{MonitorStore.CollectorKind}-", StringComparison.Ordinal)
        );
        return isAllOfCollectors
            ? "spans wait for stakeout serve and its store"
            : "records wait for their app and its sink, or for: stakeout resend";
    }

    private static void WriteSpool(SpoolCheck spool, bool isEnabled)
    {
        WriteCheck("Spool", spool.Folder ?? "", spool.Problem, StateOf(spool, isEnabled));
        foreach (var waiting in spool.Waiting)
        {
            var backlog = $"{waiting.Folder}: {Format.Count(waiting.Bytes)} bytes since {Format.Time(waiting.OldestAt)} UTC";
            Terminal.Out.Wrapped(4, StyledText.Notable(backlog));
        }
    }

    private static void WriteUnpriced(SinkCheck sink)
    {
        if (sink is { Problem: null, SchemaVersion: > 0, UnpricedModels: null })
        {
            Terminal.Out.Wrapped(
                0,
                $"The unpriced calls in {sink.Name} took too long to count. Try: stakeout stats --by model --since 7d"
            );
        }

        if (sink.UnpricedModels is not { Count: > 0 } models)
        {
            return;
        }

        WriteTitle(
            $"Unpriced calls in {sink.Name}",
            "they have no price or no usage; once they have a price, run: stakeout reprice"
        );
        foreach (var model in models.Take(MaxUnpricedModels))
        {
            Terminal.Out.Wrapped(2, StyledText.Notable($"{model.Model ?? "(no model)"}: {Format.Many(model.Calls, "call")}"));
        }

        if (models.Count > MaxUnpricedModels)
        {
            Terminal.Out.Wrapped(2, $"and {Format.Count(models.Count - MaxUnpricedModels)} more, which --json lists");
        }
    }

    private static void WriteLeftOut(SinkCheck sink)
    {
        if (sink.LeftOut is not { } senders)
        {
            return;
        }

        WriteTitle($"Left out of {sink.Name}", "by stakeout serve, in the last day or since it started");
        foreach (var sender in senders.Take(MaxSenders))
        {
            Terminal.Out.Wrapped(2, LeftOutText.Of(sender));
        }

        if (senders.Count > MaxSenders)
        {
            Terminal.Out.Wrapped(2, $"and {Format.Count(senders.Count - MaxSenders)} more, which --json lists");
        }
    }

    private static void WriteHookErrors(HookErrors errors)
    {
        WriteTitle("Hook errors", errors.File);
        var summary = $"{Format.Count(errors.Count)} since the file was last deleted. The latest: {errors.Last}";
        Terminal.Out.Wrapped(2, StyledText.Notable(summary));
    }

    private static void WriteCheck(string title, string location, string? problem, string state)
    {
        WriteTitle(title, location);
        if (problem is null)
        {
            Terminal.Out.Hanging(["  ", StyledText.Good("ok  ")], state);
        }
        else
        {
            Terminal.Out.Hanging(["  ", StyledText.Bad("problem  ")], problem);
        }
    }

    private static void WriteTitle(string title, string location)
    {
        Terminal.Out.Line();
        Terminal.Out.Hanging([StyledText.Bold(title), "  "], location);
    }
}
