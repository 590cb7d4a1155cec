using System.Text.Json.Nodes;

namespace Stakeout.Tests.Cli;

public sealed class DoctorCommandTests(DoctorCommandTests.ThreeSinks doctor)
    : IClassFixture<DoctorCommandTests.ThreeSinks>,
        IAsyncLifetime
{
    private JsonNode Report => doctor.Result.Json;

    // Not as the fixture starts, where a missing PostgreSQL could not skip the tests.
    public async ValueTask InitializeAsync() => await doctor.RunOnceAsync();

    public ValueTask DisposeAsync() => default;

    [Fact]
    public void One_sink_with_a_problem_fails_the_command() => doctor.Result.Exits(2);

    [Fact]
    public void A_setting_from_the_file_is_shown() => Assert.Equal("77", (string)Report["settings"]["MaxPayloadChars"]);

    [Fact]
    public void What_waits_in_the_spool_is_measured() => Assert.Equal(5, (int)Report["spool"]["waiting"][0]["bytes"]);

    [Fact]
    public void Sinks_are_listed_as_the_settings_name_them() =>
        Assert.Equal(["sqlite", "postgres", "otlp"], Report["sinks"].AsArray().Select(sink => (string)sink["name"]));

    [Theory]
    [InlineData("sqlite", 0, false)]
    [InlineData("postgres", 2, false)]
    [InlineData("otlp", null, true)]
    public void Each_sink_gets_its_own_state(string name, int? schemaVersion, bool hasProblem)
    {
        var sink = Report["sinks"].AsArray().Single(sink => (string)sink["name"] == name);

        Assert.Equal(schemaVersion, (int?)sink["schema_version"]);
        Assert.Equal(hasProblem, sink["problem"] is not null);
    }

    [Fact]
    public void A_missing_store_is_not_created() => Assert.False(doctor.CreatedDefaultStore);

    [Theory]
    [InlineData("http/protobuf", 200, 0)]
    [InlineData("http/protobuf", 401, 2)]
    [InlineData("grpc", 200, 2)]
    public async Task An_HTTP_endpoint_is_well_only_if_it_takes_a_request(string protocol, int status, int exitCode)
    {
        await using var endpoint = await LoopbackServer.StartAsync(context =>
        {
            context.Response.StatusCode = status;
            return Task.CompletedTask;
        });
        using var tool = new Tool();
        tool.Variables["STAKEOUT_BACKEND"] = "otlp";
        tool.Variables["OTEL_EXPORTER_OTLP_ENDPOINT"] = $"{endpoint.Address}";
        tool.Variables["OTEL_EXPORTER_OTLP_PROTOCOL"] = protocol;

        await tool.RunAsync("doctor", exitCode);
    }

    /// <summary>A checkup of a store that is not there yet, one that has runs, and an endpoint that is down.</summary>
    public sealed class ThreeSinks
    {
        private Task _checkup;

        internal ToolResult Result { get; private set; }

        internal bool CreatedDefaultStore { get; private set; }

        internal Task RunOnceAsync() => _checkup ??= RunAsync();

        private async Task RunAsync()
        {
            using var database = await ShopDatabase.CreateAsync("postgres");
            using var otlpPort = new ClosedPort();
            using var tool = new Tool();
            tool.Write("appsettings.json", """{ "Stakeout": { "MaxPayloadChars": 77, "Backend": "sqlite,postgres,otlp" } }""");
            tool.Write("spool/app/sink/1.spool", "12345");
            tool.Variables["POSTGRES_URI"] = database.Address;
            tool.Variables["OTEL_EXPORTER_OTLP_ENDPOINT"] = $"http://{otlpPort.Authority}";

            Result = await tool.RunAsync(["doctor", "--json"], exits: null);
            CreatedDefaultStore = Directory.Exists(Path.Join(tool.Folder, ".stakeout"));
        }
    }
}
