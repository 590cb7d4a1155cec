using Stakeout.Delivery;
using Stakeout.Diagnostics;
using Stakeout.Http;
using Stakeout.Pricing;
using Stakeout.Privacy;
using Stakeout.Providers;
using Stakeout.Recording;

namespace Stakeout.Hosting;

/// <summary>Puts an enabled monitor's engine together, and starts its threads.</summary>
internal static class RecorderFactory
{
    public static Recorder Create(
        StakeoutOptions options,
        ContentSanitizer sanitizer,
        PriceBook prices,
        FaultReporter faults,
        IReadOnlyList<SinkRegistration> sinks,
        Action<RunOptions>[] runCallbacks
    ) => new(options, sanitizer, prices, faults, sinks, runCallbacks);

    public static HttpRecorder CreateForHttp(Recorder recorder)
    {
        ModelDialect[] dialects = [.. recorder.Options.Dialects, .. BuiltInDialects.All];
        return new(recorder, dialects, new AttemptCounter(recorder.Time));
    }
}
