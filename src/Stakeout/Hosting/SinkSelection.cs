using Microsoft.Extensions.Logging;
using Stakeout.Delivery;

namespace Stakeout.Hosting;

/// <summary>Chooses the sinks: those added in code, else those that the settings name, else the default.</summary>
internal static class SinkSelection
{
    /// <exception cref="ArgumentException">A setting is wrong.</exception>
    public static List<SinkRegistration> Create(StakeoutBuilder builder, SinkContext context)
    {
        var named = context
            .Options.Backend?.ToLowerInvariant()
            .Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
            ?? [];
        if (builder.Sinks.Count > 0 && named.Length > 0)
        {
            context.Faults.Log(LogLevel.Information, "backend", () =>
                "Stakeout ignores STAKEOUT_BACKEND, because code adds sinks."
            );
        }

        // Under a gate the calls are replayed, and must not count in the program's own stores.
        List<SinkRegistration> sinks =
            context.Variables[GateSink.FolderVariable] is { } folder ? [new("gate", folder, new GateSink(folder))]
            : builder.Sinks.Count > 0 ? [.. builder.Sinks.Select(sink => sink.Create(context))]
            : named.Length > 0 ? [.. named.Select(name => Named(name, context))]
            : [.. Defaults(context)];
        if (sinks.Count == 0)
        {
            context.Faults.Log(LogLevel.Warning, "no sink", () =>
                "Stakeout has no sink, so runs are not stored. Reference the package Stakeout.Sinks.Sqlite, set STAKEOUT_BACKEND, or call AddOtlp() or AddSink()."
            );
        }

        return Distinguish(sinks);
    }

    private static SinkRegistration Named(string name, SinkContext context) =>
        name == OtlpBackend.Name
            ? OtlpBackend.Create(context, null)
            : Packages.Backend(
                name switch
                {
                    "postgresql" => Packages.Postgres,
                    "mongo" => Packages.Mongo,
                    _ => name,
                }
            ) switch
            {
                (_, { } backend) => backend.Create(context),
                ({ } package, _) => throw new ArgumentException(
                    $"STAKEOUT_BACKEND (Stakeout:Backend) names {name}, but the app does not reference its package. Add {package}."
                ),
                _ => throw new ArgumentException(
                    $"STAKEOUT_BACKEND (Stakeout:Backend) has '{name}'. Use sqlite, postgres, mongodb or otlp, or several with commas."
                ),
            };

    private static IEnumerable<SinkRegistration> Defaults(SinkContext context)
    {
        if (Packages.Backend(Packages.Sqlite).Backend is { } sqlite)
        {
            yield return sqlite.Create(context);
        }

        // Many platforms set the endpoint unasked. So it gets no content without an opt-in, and cannot stop the app.
        SinkRegistration? otlp = null;
        if (OtlpBackend.HasEndpoint(context.Variables) && context.Variables["OTEL_SDK_DISABLED"]?.ToLowerInvariant() != "true")
        {
            context.Faults.Guard("export to the OTLP endpoint that the environment names", () =>
                otlp = OtlpBackend.Create(context, null)
            );
        }

        if (otlp is not null)
        {
            yield return otlp with
            {
                WantsContent = context.Options.ContentOnHostSpans,
                YieldsToHost = true,
            };
        }
    }

    /// <summary>One destination named twice is one sink; different sinks of a kind get a number.</summary>
    private static List<SinkRegistration> Distinguish(List<SinkRegistration> sinks)
    {
        List<SinkRegistration> distinct = [];
        foreach (
            var kind in sinks.DistinctBy(s => s.Close is not null ? (s.Name, s.Destination) : new object()).GroupBy(s => s.Name)
        )
        {
            foreach (var (index, sink) in kind.Index())
            {
                var twins = kind.Take(index).Count(earlier => earlier.Destination == sink.Destination);
                distinct.Add(
                    index == 0
                        ? sink
                        : sink with
                        {
                            Name = $"{sink.Name}-{index + 1}",
                            Destination = twins == 0 ? sink.Destination : $"{sink.Destination} {twins}",
                        }
                );
            }
        }

        return distinct;
    }
}
