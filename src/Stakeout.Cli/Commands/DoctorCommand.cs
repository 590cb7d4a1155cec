using Stakeout.Collector.ClaudeCode;
using Stakeout.Hosting;
using Stakeout.Servers.Health;

namespace Stakeout.Cli.Commands;

internal sealed class DoctorCommand() : ToolCommand("doctor", "Check the settings, each sink and the spool.")
{
    protected override async Task<int> RunAsync(CommandContext call)
    {
        var options = call.Settings.Options;
        var variables = SettingsReader
            .VariableNames.Concat(["DATABASE_URL", "OTEL_EXPORTER_OTLP_ENDPOINT"])
            .Where(name => call.Settings.Configuration[name] is { Length: > 0 });
        string[] sources = [.. File.Exists(Settings.FileName) ? [Settings.FileName] : Array.Empty<string>(), .. variables];
        var settings = Checkup.Settings(options);
        var sinks = await Task.WhenAll(call.Settings.CreateSinks().Select(sink => Checkup.SinkAsync(sink, call.Cancellation)));
        var spool = Checkup.Spool(options);
        var hookErrors = HookErrors.Latest();
        var isHealthy = sinks.All(sink => sink.Problem is null) && spool.Problem is null;
        call.Print(
            new
            {
                Healthy = isHealthy,
                Sources = sources,
                Settings = settings,
                Sinks = sinks,
                Spool = spool,
                HookErrors = hookErrors,
            },
            () =>
            {
                Terminal.Out.Wrapped(
                    0,
                    StyledText.Bold("Settings"),
                    StyledText.Dim(
                        $" from {(sources.Length == 0 ? "the defaults" : string.Join(", ", sources))}; an app's code may change them"
                    )
                );
                Views.Facts([.. settings.Select(setting => ("  " + setting.Key, (string?)setting.Value))]);
                foreach (var sink in sinks)
                {
                    Write(
                        $"Sink {sink.Name}",
                        sink.Location,
                        sink.Problem,
                        sink.SchemaVersion switch
                        {
                            null => "takes connections",
                            0 => "can be reached; the first run will create the store",
                            var version =>
                                $"can be reached; schema version {version}, {(sink.NewestRunAt is { } newest ? $"newest run {Format.Time(newest)} UTC" : "no runs")}",
                        }
                    );
                }

                Write(
                    "Spool",
                    spool.Folder ?? "",
                    spool.Problem,
                    !options.Delivery.SpoolEnabled ? "is turned off"
                        : spool.Waiting.Count == 0 ? "nothing is waiting"
                        : "records wait for their app to run, and its sink to answer"
                );
                foreach (var waiting in spool.Waiting)
                {
                    Terminal.Out.Wrapped(
                        4,
                        StyledText.Notable(
                            $"{waiting.Folder}: {Format.Count(waiting.Bytes)} bytes since {Format.Time(waiting.OldestAt)} UTC"
                        )
                    );
                }

                if (hookErrors is not null)
                {
                    Terminal.Out.Line();
                    Terminal.Out.Hanging([StyledText.Bold("Hook errors"), "  "], hookErrors.File);
                    Terminal.Out.Wrapped(
                        2,
                        StyledText.Notable(
                            $"{Format.Count(hookErrors.Count)} since the file was last deleted. The latest: {hookErrors.Last}"
                        )
                    );
                }
            }
        );
        return isHealthy ? ExitCodes.Done : ExitCodes.Usage;
    }

    private static void Write(string title, string location, string? problem, string state)
    {
        Terminal.Out.Line();
        Terminal.Out.Hanging([StyledText.Bold(title), "  "], location);
        Terminal.Out.Hanging(["  ", problem is null ? StyledText.Good("ok  ") : StyledText.Bad("problem  ")], problem ?? state);
    }
}
