using Stakeout.Delivery;
using Stakeout.Diagnostics;
using Stakeout.Http;
using Stakeout.Pricing;
using Stakeout.Privacy;
using Stakeout.Privacy.Encryption;
using Stakeout.Providers;
using Stakeout.Recording;
using Stakeout.Recording.Background;
using Stakeout.Recording.Tools;
using Stakeout.Telemetry;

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
    )
    {
        var payloads = new PayloadSerializer(options, faults);
        var loops = new ToolLoops(options, faults);
        var streams = new StreamWatch(options);
        var spanSource = new SpanSource(options.SourceName);
        var records = new RecordBuilder(options, sanitizer, faults);
        var keys = new ContentKeys(options.Privacy);

        var signal = new PipelineSignal();
        SinkWorker[] workers = [.. sinks.Select(sink => new SinkWorker(sink, options, faults, signal.OnSinkProgress))];
        var sampler = new RunSampler(options.SampleRate, maxHeldBytes: options.Delivery.MaxQueueBytes);
        var sinkSet = new SinkSet(workers, hostExportsSpans: () => spanSource.HostListens);
        var pipeline = new Pipeline(
            new PendingSteps(options.Delivery),
            new SnapshotScheduler(options, records, new RecordSealer(keys.Current), sampler, faults),
            streams,
            loops,
            sinkSet,
            signal,
            faults
        );
        var metrics = new StepMetrics(options.SourceName, sanitizer, pipeline.Status);
        faults.Guard(RecordingLog.MetricsNotRecorded, () => sinkSet.StartMetrics(metrics.Meter));
        pipeline.Start();

        return new Recorder
        {
            Options = options,
            Time = options.TimeProvider,
            Sanitizer = sanitizer,
            Keys = keys,
            Prices = prices,
            Faults = faults,
            Payloads = payloads,
            Loops = loops,
            Streams = streams,
            Background = new BackgroundCalls(streams, faults),
            Pipeline = pipeline,
            RunPolicy = new RunPolicy(options, faults, runCallbacks, hasSinks: sinks.Count > 0),
            Records = records,
            Spans = new LiveSpans(spanSource, records, options, faults),
            Metrics = metrics,
        };
    }

    public static HttpRecorder CreateForHttp(Recorder recorder)
    {
        ModelDialect[] dialects = [.. recorder.Options.Dialects, .. BuiltInDialects.All];
        return new HttpRecorder(recorder, dialects, new AttemptCounter(recorder.Time));
    }
}
