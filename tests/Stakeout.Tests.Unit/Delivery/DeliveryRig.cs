using Microsoft.Extensions.Time.Testing;
using Stakeout.Delivery;
using Stakeout.Delivery.Spooling;
using Stakeout.Diagnostics;

namespace Stakeout.Tests.Delivery;

/// <summary>What delivery's parts are made from: a fake clock, a log, and a spool folder that they all share.</summary>
internal sealed class DeliveryRig : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly TestLog _log = new();
    private readonly List<IDisposable> _parts = [];
    private int _records;

    public DeliveryRig()
    {
        Options = new StakeoutOptions { ServiceName = "app", TimeProvider = Time };
        Options.Delivery.SpoolDirectory = _folder.Path;
        Faults = new FaultReporter(_log, Options.CreateSanitizer(), Time);
    }

    /// <summary>The size of each of <see cref="NewRecords"/>.</summary>
    public static long RecordBytes { get; } = Records.Run("any").Bytes();

    public FakeTimeProvider Time { get; } = new();

    public StakeoutOptions Options { get; }

    public DeliveryOptions Delivery => Options.Delivery;

    public FaultReporter Faults { get; }

    public string Folder => _folder.Path;

    public string[] Files => SpoolFiles.In(_folder.Path);

    public string[] LogLines
    {
        get
        {
            Faults.WriteLogs();
            return [.. _log.Lines];
        }
    }

    public string Log => string.Join('\n', LogLines);

    public static SinkRegistration Register(IMonitorSink sink) => new("memory", "destination", sink);

    /// <summary>Runs whose ids count up from "1".</summary>
    public List<MonitorRecord> NewRecords(int count) =>
        [.. Enumerable.Range(0, count).Select(_ => Records.Run($"{++_records}"))];

    public void BreakSpoolFolder()
    {
        File.WriteAllText(_folder.File("file"), "");
        Delivery.SpoolDirectory = _folder.File("file/spool");
    }

    public Spool OpenSpool()
    {
        var spool = new Spool(SpoolFolder.For(Options, Register(new MemorySink())), Options, Faults);
        _parts.Add(spool);
        return spool;
    }

    public SinkWorker StartWorker(SinkRegistration registration, Action onProgress = null)
    {
        var worker = new SinkWorker(registration, Options, Faults, onProgress ?? (() => { }));
        _parts.Add(worker);
        return worker;
    }

    public void Dispose()
    {
        foreach (var part in _parts)
        {
            part.Dispose();
        }

        _folder.Dispose();
    }
}
