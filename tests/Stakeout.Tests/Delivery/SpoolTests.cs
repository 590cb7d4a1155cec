using Microsoft.Extensions.Time.Testing;
using Stakeout.Delivery.Spooling;
using static Stakeout.Tests.Delivery.DeliveryTests;

namespace Stakeout.Tests.Delivery;

public sealed class SpoolTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public static string[] Files(string folder) => Directory.GetFiles(folder, "*.spool", SearchOption.AllDirectories);

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Files_are_private_redacted_and_give_the_next_process_the_same_records()
    {
        var witness = new MemorySink();
        await using (var rig = Open(down: true, build: b => b.AddSink(witness, "witness")))
        {
            await rig.Monitor.RunAsync(
                new RunOptions("run") { Tags = { "t" }, Metadata = { ["k"] = "v" } },
                (_, _) => rig.CallAsync(Wire.Prompt($"sk-{new string('k', 30)}")),
                default
            );
            await Checks.UntilAsync(() =>
                witness.Trees() is [{ Run.Status: RecordStatus.Completed }] && Status(rig).Spooled == witness.Records.Count
            );
        }

        var file = Assert.Single(Files(_folder.Path));
        if (!OperatingSystem.IsWindows())
        {
            Assert.Equal(
                (
                    UnixFileMode.UserRead | UnixFileMode.UserWrite,
                    UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute
                ),
                (File.GetUnixFileMode(file), File.GetUnixFileMode(Path.GetDirectoryName(file)))
            );
        }

        using (var segment = new SpoolSegment(File.OpenRead(file)))
        {
            var onDisk = segment.Scan(out _, out _).SelectMany(frame => Spool.Decode(segment.Read(frame))).ToJson();
            Assert.Contains("[REDACTED]", onDisk);
            Assert.DoesNotContain("sk-k", onDisk);
        }

        await using var next = Open(down: false);
        await next.RunsAsync();
        Assert.Equal(witness.Records.ToJson(), next.Sink.Records.ToJson());
        Assert.Empty(Files(_folder.Path));
    }

    [Fact]
    public async Task Records_never_drain_into_another_app_or_destination_or_from_a_live_process()
    {
        var elsewhere = new MemorySink();
        await using var owner = await SpoolAsync(batches: 1, keepOpen: true);
        await using (var sibling = Open(down: false))
        {
            Assert.Empty(await sibling.RunsAsync());
        }

        await owner.Monitor.DisposeAsync();
        await using var otherApp = Open(down: false, o => o.ServiceName = "other");
        var log = new TestLog();
        await using var otherDestination = StakeoutMonitor.Create(b =>
            b.UseLoggerFactory(log).AddSink(elsewhere, "elsewhere").Configure(o => o.Delivery.SpoolDirectory = _folder.Path)
        );

        Assert.Empty(await otherApp.RunsAsync());
        Assert.True((await otherDestination.FlushAsync()).Completed);
        Assert.Empty(elsewhere.Records);
        await Checks.UntilAsync(() => log.ToString().Contains("records for another destination", StringComparison.Ordinal));
        Assert.Single(Files(_folder.Path));
    }

    [Fact]
    public async Task Several_heirs_share_the_files_and_deliver_each_record_once()
    {
        var owners = await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => SpoolAsync(batches: 2, keepOpen: true)));
        await Task.WhenAll(owners.Select(owner => owner.DisposeAsync().AsTask()));

        var heirs = Enumerable.Range(0, 3).Select(_ => Open(down: false)).ToList();
        await Task.WhenAll(heirs.Select(heir => heir.RunsAsync()));
        await Task.WhenAll(heirs.Select(heir => heir.DisposeAsync().AsTask()));

        var ids = heirs.SelectMany(heir => heir.Sink.Records).Select(r => r.RunId).ToList();
        Assert.Equal((8, 8), (ids.Count, ids.Distinct().Count()));
    }

    [Theory]
    [InlineData("torn end", 2, 1)]
    [InlineData("first payload", 2, 1)]
    [InlineData("first header", 2, 0)]
    [InlineData("trailing zeros", 3, 0)]
    public async Task Damage_costs_only_the_batch_that_it_hits_and_is_reported(string damage, int delivered, int counted)
    {
        await SpoolAsync(batches: 3, keepOpen: false);
        var file = Assert.Single(Files(_folder.Path));
        var bytes = await File.ReadAllBytesAsync(file);
        bytes[damage == "first payload" ? 60 : 21] ^= (byte)(damage.StartsWith("first", StringComparison.Ordinal) ? 0x40 : 0);
        await File.WriteAllBytesAsync(
            file,
            damage switch
            {
                "torn end" => bytes[..^5],
                "trailing zeros" => [.. bytes, .. new byte[99]],
                _ => bytes,
            }
        );

        await using var next = Open(down: false);

        Assert.Equal(
            (delivered, counted),
            ((await next.RunsAsync()).Count, Status(next).DroppedByReason.GetValueOrDefault(DropReason.Corrupt))
        );
        Assert.Contains("could not read all of a spool file", next.Log.ToString());
    }

    [Fact]
    public async Task A_file_of_a_newer_version_is_left_as_it_is()
    {
        await SpoolAsync(batches: 1, keepOpen: false);
        var file = Assert.Single(Files(_folder.Path));
        await File.WriteAllTextAsync(file, "STAKEOUT-SPOOL-2 anything");

        await using var next = Open(down: false);

        Assert.Empty(await next.RunsAsync());
        Assert.Equal("STAKEOUT-SPOOL-2 anything", await File.ReadAllTextAsync(file));
        Assert.Contains("a newer version wrote", next.Log.ToString());
    }

    private Rig Open(bool down, Action<StakeoutOptions> configure = null, Action<StakeoutBuilder> build = null)
    {
        // A clock that stands still shows no run as running, so each is one record.
        var rig = new Rig(
            o =>
            {
                (o.Delivery.SpoolDirectory, o.TimeProvider, o.ShutdownTimeout) = (
                    _folder.Path,
                    new FakeTimeProvider(),
                    TimeSpan.FromSeconds(down ? 0 : 5)
                );
                configure?.Invoke(o);
            },
            build
        );
        rig.Sink.Before = down ? (_, _) => throw new SinkException("down") : null;
        return rig;
    }

    private async Task<Rig> SpoolAsync(int batches, bool keepOpen)
    {
        var rig = Open(down: true);
        for (var batch = 1; batch <= batches; batch++)
        {
            Record(rig, 1);
            await Checks.UntilAsync(() => Status(rig).Spooled == batch);
        }

        await (keepOpen ? default : rig.DisposeAsync());
        return rig;
    }
}
