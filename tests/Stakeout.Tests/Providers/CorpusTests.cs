using Microsoft.AspNetCore.Http;

namespace Stakeout.Tests.Providers;

/// <summary>The checks of the <see cref="WireCorpus"/> that need a socket, or take too long for the unit tests.</summary>
public sealed class CorpusTests
{
    public static TheoryData<string> Dialects => [.. WireCorpus.Dialects];

    [Theory]
    [MemberData(nameof(Dialects))]
    public async Task Every_case_gives_its_values_over_a_socket_with_no_wiring(string dialect)
    {
        var cases = WireCorpus.Cases(dialect);
        await using var rig = new Rig();
        CorpusCase current = null;
        await using var server = await LoopbackServer.StartAsync(context => AnswerAsync(context, current));
        using var client = new HttpClient();

        foreach (var recorded in cases)
        {
            current = recorded;
            var onLoopback = new Uri(server.Address, new Uri(recorded.Url).PathAndQuery);
            await WireCorpus.CallAsync(rig, client, recorded, onLoopback.AbsoluteUri, recorded.Body);
        }

        await WireCorpus.VerifyAsync(rig, cases);
    }

    [Theory]
    [MemberData(nameof(Dialects))]
    public Task Every_case_gives_its_values_when_it_arrives_byte_by_byte(string dialect) =>
        WireCorpus.CheckInMemoryAsync(dialect, readSize: () => 1);

    [Fact]
    public Task Damaged_bodies_never_fault_a_reader_or_change_what_the_app_reads()
    {
        var calls = WireCorpus.AllCases().Select(recorded => (recorded.Url, recorded.Request, recorded.Body));
        return Mutations.CheckAsync([.. calls], iterations: 6000);
    }

    private static async Task AnswerAsync(HttpContext context, CorpusCase recorded)
    {
        await context.Request.Body.CopyToAsync(Stream.Null);
        context.Response.StatusCode = recorded.Status;
        foreach (var (name, value) in recorded.Headers)
        {
            context.Response.Headers.Append(name, value);
        }

        await context.Response.Body.WriteAsync(recorded.Body);
    }
}
