using Stakeout.Collector;
using Stakeout.Model.Fields;
using Stakeout.Privacy.Encryption;
using Stakeout.Tests.Model.Fields;

namespace Stakeout.Tests.Privacy.Encryption;

public sealed class RecordSealerTests
{
    private readonly RecordOpener _withKey = new(TestKeys.Ring(TestKeys.First));
    private readonly RecordOpener _withoutKey = new(TestKeys.Ring());

    private static StepRecord Call => Records.Call(Records.Run("r"), "chat", 1, 10, null, "PRIVATE");

    [Fact]
    public void Just_the_fields_that_the_table_calls_encrypted_are_sealed()
    {
        var run = Specimens.Harmless.Run();
        var step = Specimens.Harmless.Step();

        var sealedRecords = new MonitorRecord[] { run, step }.Sealed();

        var (sealedRun, sealedStep) = ((RunRecord)sealedRecords[0], (StepRecord)sealedRecords[1]);
        var (message, sealedMessage) = (step.ModelCall.InputMessages[0], sealedStep.ModelCall.InputMessages[0]);
        AssertSealedByTable<MonitorRecord>(RecordFields.Table, run, sealedRun);
        AssertSealedByTable<MonitorRecord>(RecordFields.OfRun, run, sealedRun);
        AssertSealedByTable(RunFields.Table, run, sealedRun);
        AssertSealedByTable(StepFields.Table, step, sealedStep);
        AssertSealedByTable(CallFields.Table, step.ModelCall, sealedStep.ModelCall);
        AssertSealedByTable(MessageFields.Table, message, sealedMessage);
        AssertSealedByTable(PartFields.Table, message.Parts[0], sealedMessage.Parts[0]);
    }

    [Fact]
    public void Records_open_as_they_were() =>
        Assert.Equal(Shop.Records.ToJson(), Shop.Records.Sealed().Select(_withKey.ForReading).ToJson());

    [Fact]
    public void A_cut_is_still_known_after_opening()
    {
        var cut = Seal(Call with { ContentState = ContentState.Cut });

        Assert.Equal(ContentState.Cut, _withKey.ForReading(cut).ContentState);
    }

    [Theory]
    [InlineData(ContentState.Full)]
    [InlineData(ContentState.Cut)]
    public void Without_its_key_a_record_says_which_it_needs(ContentState state)
    {
        var read = _withoutKey.ForReading(Seal(Call with { ContentState = state }));

        Assert.Equal(ContentState.Encrypted, read.ContentState);
        Assert.Equal(
            $"[encrypted with key {TestKeys.IdOf(TestKeys.First)}, which is not in the settings]",
            read.ModelCall.OutputText
        );
    }

    [Fact]
    public void Text_that_only_looks_sealed_is_not_opened()
    {
        var pasted = Call with { InputsJson = Seal(Call with { InputsJson = "1" }).InputsJson };

        Assert.Equal(pasted.InputsJson, _withKey.ForReading(pasted).InputsJson);
        Assert.Equal(pasted.InputsJson, _withKey.ForReading(Seal(pasted)).InputsJson);
    }

    [Fact]
    public void A_run_of_which_one_key_is_missing_is_copied_as_it_is()
    {
        var stored = RunTree.From([.. Shop.Good.All[..2].Sealed(), .. Shop.Good.All[2..].Sealed(TestKeys.Second)]).Single();

        Assert.Same(stored, _withKey.ForCopying(stored));
    }

    [Theory]
    [InlineData(ContentMode.Full)]
    [InlineData(ContentMode.Hashed)]
    [InlineData(ContentMode.Encrypted)]
    public void An_import_leaves_sealed_values_whole(ContentMode mode)
    {
        var options = new StakeoutOptions
        {
            Privacy =
            {
                Mode = mode,
                HashKey = Sanitizers.HashKey,
                EncryptionKey = TestKeys.Second,
                RedactPatterns = { "[A-Z]{3}" },
            },
        };
        var exported = Seal(Call with { ContentState = ContentState.Cut, Error = new string('漢', 8000), InputsJson = "{}" });

        var imported = new RecordImporter(options, areOwn: true).Admit(exported);

        Assert.Equal(new[] { exported }.ToJson(), new[] { imported }.ToJson());
    }

    [Fact]
    public void An_import_seals_clear_text_that_claims_to_be_encrypted()
    {
        var claiming = Call with { ContentState = ContentState.Encrypted };

        var imported = new RecordImporter(TestKeys.EncryptingOptions(), areOwn: true).Admit(claiming);

        Assert.DoesNotContain("PRIVATE", new[] { imported }.ToJson());
    }

    private static StepRecord Seal(StepRecord step) => (StepRecord)new[] { step }.Sealed()[0];

    private static void AssertSealedByTable<T>(FieldTable<T> table, T clear, T sealedOwner)
    {
        foreach (var field in table.Fields.Where(field => field.Redaction != Redaction.Nested))
        {
            var isSame = Specimens.TextsIn(field.GetBoxed(clear)).SequenceEqual(Specimens.TextsIn(field.GetBoxed(sealedOwner)));
            Assert.True(isSame != field.IsEncrypted, field.Name);
        }
    }
}
