using Stakeout.Delivery;
using Stakeout.Delivery.Spooling;
using Stakeout.Hosting.Engines;
using Stakeout.Privacy.Encryption;
using Stakeout.Storage;

namespace Stakeout.Hosting;

/// <summary>
/// Chooses the sinks: those added in code, else those that the settings name, else the default. Under <c>stakeout ci</c> the
/// gate's folder replaces them all.
/// </summary>
internal static class SinkSelection
{
    private const string BackendSetting = "STAKEOUT_BACKEND (Stakeout:Backend)";

    public static List<PlannedSink> Plan(StakeoutBuilder builder, StakeoutOptions options, Variables variables)
    {
        if (builder.Sinks.Count > 0)
        {
            return builder.Sinks;
        }

        var names = BackendNames(options);
        if (names.Length > 0)
        {
            return [.. names.Select(name => Named(name, context => CreateNamed(name, context)))];
        }

        return PlanDefaults(variables);
    }

    /// <summary>Equal for containers whose records go to the same places.</summary>
    public static ValueList Identify(List<PlannedSink> planned, StakeoutOptions options, Variables variables) =>
        new([
            new ValueList(planned.Select(sink => (object)(sink.Name, sink.Identify?.Invoke(variables)))),
            variables[GateSink.FolderVariable],
            options.SqlitePath,
            options.PostgresUri,
            options.PostgresSchema,
            options.MongoUri,
            options.MongoDatabase,
        ]);

    /// <exception cref="ArgumentException">A setting is wrong.</exception>
    public static List<SinkRegistration> Create(StakeoutBuilder builder, SinkContext context)
    {
        var planned = Plan(builder, context.Options, context.Variables);
        if (builder.Sinks.Count > 0 && BackendNames(context.Options).Length > 0)
        {
            context.Faults.Log(nameof(HostingLog.BackendIgnored), HostingLog.BackendIgnored);
        }

        if (GateOverride.Find(planned, context) is { } gate)
        {
            return [gate];
        }

        var sinks = planned.Select(sink => sink.Create(context)).OfType<SinkRegistration>().ToList();
        if (sinks.Count == 0)
        {
            context.Faults.Log(nameof(HostingLog.NoSink), HostingLog.NoSink);
        }

        foreach (var store in sinks.Select(sink => sink.Sink).OfType<MonitorStore>())
        {
            store.Keys = new ContentKeys(context.Options.Privacy);
            store.SpoolRoot = SpoolFolder.RootFor(context.Options);
        }

        return NumberByKind(WithoutRepeats(sinks));
    }

    private static string[] BackendNames(StakeoutOptions options)
    {
        var backend = options.Backend?.ToLowerInvariant() ?? "";
        return backend.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
    }

    private static PlannedSink Named(string name, Func<SinkContext, SinkRegistration?> create) =>
        new(name, create) { Identify = name == OtlpBackend.Name ? OtlpBackend.Identify : null };

    private static List<PlannedSink> PlanDefaults(Variables variables)
    {
        List<PlannedSink> planned = [];
        if (Packages.DefaultStore.FindBackend() is { } backend)
        {
            planned.Add(new(Packages.DefaultStore.Name, backend.Create));
        }

        if (OtlpBackend.HasEndpoint(variables) && !OtlpBackend.IsTurnedOff(variables))
        {
            // It gets less than one that was asked for, so the two are not the same.
            planned.Add(
                new(OtlpBackend.Name, CreateUnaskedOtlp) { Identify = unasked => ("unasked", OtlpBackend.Identify(unasked)) }
            );
        }

        return planned;
    }

    private static SinkRegistration CreateNamed(string name, SinkContext context)
    {
        if (name == OtlpBackend.Name)
        {
            return OtlpBackend.Create(context, configure: null);
        }

        if (Packages.StoreCalled(name) is not { } store)
        {
            var stores = string.Join(", ", Packages.Stores.Select(known => known.Name));
            throw new ArgumentException(
                $"{BackendSetting} has '{name}'. Use {stores} or {OtlpBackend.Name}, or several with commas."
            );
        }

        if (store.FindBackend() is not { } backend)
        {
            throw new ArgumentException(
                $"{BackendSetting} names {name}, but the app does not reference its package. Add {store.Package}."
            );
        }

        return backend.Create(context);
    }

    // Many platforms set the endpoint unasked. So it gets no content without an opt-in, and cannot stop the app.
    private static SinkRegistration? CreateUnaskedOtlp(SinkContext context)
    {
        try
        {
            var otlp = OtlpBackend.Create(context, configure: null);
            return otlp with { WantsContent = context.Options.ContentOnHostSpans, YieldsToHost = true };
        }
        catch (Exception e)
        {
            context.Faults.Report(HostingLog.OtlpFromEnvironmentFailed, e);
            return null;
        }
    }

    /// <summary>
    /// One destination named twice is one sink. Two sinks of the app's may differ in ways that only it knows.
    /// </summary>
    private static List<SinkRegistration> WithoutRepeats(List<SinkRegistration> sinks)
    {
        HashSet<(string Name, string Destination)> seen = [];
        List<SinkRegistration> distinct = [];
        foreach (var sink in sinks)
        {
            var isTheAppsOwn = sink.Close is null;
            if (isTheAppsOwn || seen.Add((sink.Name, sink.Destination)))
            {
                distinct.Add(sink);
            }
        }

        return distinct;
    }

    /// <summary>Gives the later sinks of each kind a name and a spool of their own.</summary>
    private static List<SinkRegistration> NumberByKind(List<SinkRegistration> sinks)
    {
        List<SinkRegistration> numbered = [];
        foreach (var kind in sinks.GroupBy(sink => sink.Name))
        {
            foreach (var (index, sink) in kind.Index())
            {
                var twins = kind.Take(index).Count(earlier => earlier.Destination == sink.Destination);
                var name = index == 0 ? sink.Name : $"{sink.Name}-{index + 1}";
                var destination = twins == 0 ? sink.Destination : $"{sink.Destination} {twins}";
                numbered.Add(sink with { Name = name, Destination = destination });
            }
        }

        return numbered;
    }
}
