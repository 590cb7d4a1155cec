namespace Stakeout.Tests.Support.Servers;

/// <summary>A real PostgreSQL from Debian's package, on loopback. Only the user "postgres" needs no password.</summary>
internal sealed class LocalPostgres : IAsyncDisposable
{
    private const string Versions = "/usr/lib/postgresql";

    private readonly TempFolder _data = new();

    public static bool IsInstalled => Bin is not null;

    public int Port { get; } = TestServers.FreePort();

    public string ConnectionString => $"Host=127.0.0.1;Port={Port};Username=postgres;Database=postgres";

    private static string Bin =>
        Directory.Exists(Versions)
            ? Directory
                .GetDirectories(Versions)
                .Select(v => Path.Join(v, "bin"))
                .Where(bin => File.Exists(Path.Join(bin, "initdb")))
                .Max()
            : null;

    public static async Task<LocalPostgres> CreateAsync()
    {
        TestServers.Require(IsInstalled, "This test needs a PostgreSQL of its own: install the postgresql package.");
        var server = new LocalPostgres();
        await (
            Environment.IsPrivilegedProcess
                ? ChildProcess.RunAsync("chown", ["postgres", server._data.Path])
                : Task.CompletedTask
        );
        await server.RunAsync("initdb", "-A", "trust", "-U", "postgres", "-E", "UTF8", "--no-sync");
        await File.WriteAllTextAsync(
            server._data.File("pg_hba.conf"),
            "host all postgres 127.0.0.1/32 trust\nhost all all 127.0.0.1/32 scram-sha-256\n"
        );
        await server.StartAsync();
        return server;
    }

    public Task StartAsync() =>
        RunAsync(
            "pg_ctl",
            "-l",
            _data.File("log"),
            "-w",
            "-o",
            $"-p {Port} -c listen_addresses=127.0.0.1 -c max_connections=300 -k {_data.Path}",
            "start"
        );

    /// <summary>Stops it as a crash would, without a checkpoint.</summary>
    public Task CrashAsync() => RunAsync("pg_ctl", "-m", "immediate", "-w", "stop");

    public async ValueTask DisposeAsync()
    {
        await (File.Exists(_data.File("postmaster.pid")) ? CrashAsync() : Task.CompletedTask);
        _data.Dispose();
    }

    // PostgreSQL refuses to run as root.
    private Task<string> RunAsync(string tool, params string[] arguments) =>
        Environment.IsPrivilegedProcess
            ? ChildProcess.RunAsync(
                TestServers.OnPath("runuser"),
                ["-u", "postgres", "--", Path.Join(Bin, tool), "-D", _data.Path, .. arguments]
            )
            : ChildProcess.RunAsync(Path.Join(Bin, tool), ["-D", _data.Path, .. arguments]);
}
