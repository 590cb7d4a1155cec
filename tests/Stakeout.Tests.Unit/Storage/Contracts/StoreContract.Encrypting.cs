using Stakeout.Tests.Collector;
using static Stakeout.Tests.Support.Records;

namespace Stakeout.Tests.Storage.Contracts;

// Encrypted content, with and without its key.
public abstract partial class StoreContract
{
    [Fact]
    public async Task Encrypted_runs_are_read_back_as_they_were()
    {
        using var plain = await CreateDatabaseAsync();
        await plain.Open(Time).WriteAsync(Shop.Records, default);
        Store.Keys = TestKeys.Ring(TestKeys.Second, TestKeys.First);

        await WriteAsync([.. Shop.Good.All.Sealed(TestKeys.Second), .. Shop.Records[Shop.Good.All.Length..].Sealed()]);

        Assert.Equal(await plain.Open(Time).ExportAsync(), await Store.ExportAsync());
    }

    [Fact]
    public async Task The_database_holds_no_encrypted_content_in_clear()
    {
        await WriteAsync(Shop.Records.Sealed());

        var dump = await DumpAsync();
        Assert.Contains("find_order", dump);
        Assert.DoesNotMatch("A-1042|You help|Your lamp|503 from", dump);
    }

    [Fact]
    public async Task A_message_that_two_processes_seal_is_stored_no_more_often_than_a_clear_one()
    {
        using var plain = await CreateDatabaseAsync();
        await plain.Open(Time).WriteAsync(Shop.Good.All, default);

        foreach (var record in Shop.Good.All)
        {
            await WriteAsync(new[] { record }.Sealed());
        }

        Assert.Equal((await plain.AllAsync("messages")).Count, (await Database.AllAsync("messages")).Count);
    }

    [Theory]
    [InlineData("gcm", 0)]
    [InlineData("lamp", 0)]
    [InlineData("find_order", 1)]
    public async Task A_search_finds_names_but_nothing_in_ciphertext(string text, int runs)
    {
        await WriteAsync(Shop.Good.All.Sealed());

        Assert.Equal(runs, (await IdsAsync(new() { Text = text })).Count);
    }

    [Fact]
    public async Task A_failed_steps_error_is_opened()
    {
        Store.Keys = TestKeys.Ring(TestKeys.First);
        await WriteAsync(Shop.Refund.All.Sealed());

        var hits = await Store.FindStepsAsync(new StepSearch(StepKind.Tool, "refund", OnlyFailed: true), new(), default);

        Assert.Equal("503 from the bank", hits[0].Error);
    }

    [Fact]
    public async Task What_was_read_for_people_cannot_replace_what_is_stored()
    {
        await WriteAsync(new[] { Run("r") with { InputsJson = "1" } }.Sealed());
        var labelled = (await Store.GetRunAsync("r")).Run;

        await Assert.ThrowsAsync<InvalidOperationException>(() => WriteAsync(labelled with { Revision = 3 }));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task A_collector_that_encrypts_builds_the_same_run(int seed)
    {
        using var plain = await CreateDatabaseAsync();
        await plain.Open(Time).ReceiveOneByOneAsync(Arrivals.ShuffledAgent(seed));
        Store.Keys = TestKeys.Ring(TestKeys.First);

        await Store.ReceiveOneByOneAsync(Arrivals.ShuffledAgent(seed), TestKeys.EncryptingOptions());

        Assert.Contains("aesgcm:", await DumpAsync());
        Assert.Equal(await plain.Open(Time).ExportWithoutRevisionsAsync(), await Store.ExportWithoutRevisionsAsync());
    }
}
