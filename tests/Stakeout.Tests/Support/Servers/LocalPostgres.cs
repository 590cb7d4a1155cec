namespace Stakeout.Tests.Support.Servers;

/// <summary>A real PostgreSQL on loopback, by default Debian's. Only the user "postgres" needs no password.</summary>
internal sealed class LocalPostgres(string bin) : IAsyncDisposable
{
    private const string Versions = "/usr/lib/postgresql";

    private readonly TempFolder _data = new();

    public static bool IsInstalled => InstalledBin is not null;

    public int Port { get; } = TestServers.FreePort();

    public string ConnectionString => $"Host=127.0.0.1;Port={Port};Username=postgres;Database=postgres";

    private static string InstalledBin =>
        Directory.Exists(Versions)
            ? Directory
                .GetDirectories(Versions)
                .Select(version => Path.Join(version, "bin"))
                .Where(folder => File.Exists(Path.Join(folder, "initdb")))
                .Max()
            : null;

    public static Task<LocalPostgres> CreateAsync() => CreateAsync(InstalledBin);

    /// <param name="bin">The folder of its programs.</param>
    public static async Task<LocalPostgres> CreateAsync(string bin)
    {
        TestServers.Require(IsInstalled, "This test needs a PostgreSQL of its own: install the postgresql package.");
        var server = new LocalPostgres(bin);
        await server.HandOverFolderAsync();
        await server.RunAsync("initdb", "-A", "trust", "-U", "postgres", "-E", "UTF8", "--no-sync");
        await File.WriteAllLinesAsync(
            server._data.File("pg_hba.conf"),
            ["host all,replication postgres 127.0.0.1/32 trust", "host all all 127.0.0.1/32 scram-sha-256"]
        );
        await server.StartAsync();
        return server;
    }

    /// <summary>Starts a server that follows this one by streaming replication.</summary>
    public async Task<LocalPostgres> CreateStandbyAsync()
    {
        var standby = new LocalPostgres(bin);
        await standby.HandOverFolderAsync();
        await standby.RunAsync("pg_basebackup", "-h", "127.0.0.1", "-p", $"{Port}", "-U", "postgres", "-R", "-c", "fast", "-N");
        await standby.StartAsync();
        return standby;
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

    /// <summary>Stops it once its standby has everything, lets that take over, and starts it again as a standby itself.</summary>
    public async Task SwitchOverToAsync(LocalPostgres standby)
    {
        await RunAsync("pg_ctl", "-m", "fast", "-w", "stop");
        await standby.RunAsync("pg_ctl", "-w", "promote");
        await File.WriteAllTextAsync(_data.File("standby.signal"), "");
        await HandOverFolderAsync();
        await StartAsync();
    }

    /// <summary>Stops it as a crash would, without a checkpoint.</summary>
    public Task CrashAsync() => RunAsync("pg_ctl", "-m", "immediate", "-w", "stop");

    public async ValueTask DisposeAsync()
    {
        await (File.Exists(_data.File("postmaster.pid")) ? CrashAsync() : Task.CompletedTask);
        _data.Dispose();
    }

    private Task HandOverFolderAsync() =>
        Environment.IsPrivilegedProcess ? ChildProcess.RunAsync("chown", ["-R", "postgres", _data.Path]) : Task.CompletedTask;

    // PostgreSQL refuses to run as root.
    private Task<string> RunAsync(string tool, params string[] arguments) =>
        Environment.IsPrivilegedProcess
            ? ChildProcess.RunAsync(
                TestServers.OnPath("runuser"),
                ["-u", "postgres", "--", Path.Join(bin, tool), "-D", _data.Path, .. arguments]
            )
            : ChildProcess.RunAsync(Path.Join(bin, tool), ["-D", _data.Path, .. arguments]);
}
